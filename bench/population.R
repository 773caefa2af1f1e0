# Times the reference projection over samples of whole quadrats.
job <- jsonlite::fromJSON(file("stdin"))
source(job$reference, local = (reference <- new.env()), echo = FALSE)
d <- read.csv(job$file); rows <- split(seq_len(nrow(d)), d$quadrat)
set.seed(1)
spent <- system.time(for (i in seq_len(job$samples))
  reference$project(reference$rates(d[unlist(sample(rows, replace = TRUE)), ]), n = job$cells))
cat(spent[["user.self"]] + spent[["sys.self"]])

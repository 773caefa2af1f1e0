# The TMB side of the benchmarks: reads the template and jobs as JSON, and writes what it found and how
# much processor time the fit and its standard errors took. Compiling is left out.
suppressMessages({library(TMB); library(jsonlite)})
input <- fromJSON(file("stdin"), simplifyVector = FALSE)
dir.create(input$Folder, showWarnings = FALSE)
setwd(input$Folder)
if (!file.exists("growth.cpp") || readChar("growth.cpp", 1e6) != input$Template) cat(input$Template, file = "growth.cpp")
invisible(system2("Rscript", c("-e", shQuote("TMB::compile('growth.cpp', '-O2')")), stdout = FALSE))
dyn.load(dynlib("growth"))

processor <- function() sum(proc.time()[1:2])

answer <- function(job) {
  d <- read.csv(job$File)
  if (nzchar(job$Sex)) d <- d[d$sex == job$Sex, ]
  varies <- t(sapply(job$Terms, function(term) c(term$Linf, term$K))) + 0L
  level <- sapply(job$Terms, function(term) as.integer(factor(do.call(paste, d[strsplit(term$Group, ":")[[1]]]))) - 1L)
  width <- rowSums(varies)
  counts <- (apply(level, 2, max) + 1L) * width
  at <- sweep(sweep(level, 2, width, "*"), 2, cumsum(counts) - counts, "+")
  tagged <- nzchar(job$First)
  free <- function(which) factor(ifelse(which, seq_along(which), NA))
  began <- processor()
  objective <- MakeADFun(
    list(y = d[[job$Size]], first = if (tagged) d[[job$First]] else numeric(nrow(d)), age = d[[job$Age]],
         at = at, varies = varies, logged = as.integer(job$Logged)),
    list(beta = unlist(job$Start), logSD = matrix(log(unlist(job$SD)), nrow(varies), 2, byrow = TRUE),
         atanhCor = numeric(nrow(varies)), logSigma = log(job$Sigma), u = numeric(sum(counts))),
    map = list(beta = free(c(TRUE, TRUE, !tagged)), logSD = free(varies == 1), atanhCor = free(width == 2)),
    random = "u", DLL = "growth", silent = TRUE)
  # Where Laplace's approximation has no maximum, TMB may stop with an error. Its time until then is reported.
  tryCatch({
    fit <- suppressWarnings(nlminb(objective$par, objective$fn, objective$gr, control = list(iter.max = 500, eval.max = 1000)))
    report <- suppressWarnings(sdreport(objective))
    list(Converged = fit$convergence == 0 && report$pdHess, Seconds = processor() - began,
         LogLik = -fit$objective, Estimates = unname(fit$par[1:3]))
  }, error = function(e) list(Converged = FALSE, Seconds = processor() - began))
}
writeLines(toJSON(lapply(input$Jobs, answer), auto_unbox = TRUE, digits = NA))

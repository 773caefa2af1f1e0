# The TMB side of the benchmarks: reads the template and jobs as JSON, and writes what it found and how
# long the fit and its standard errors took. Compiling is left out.
suppressMessages({library(TMB); library(jsonlite)})
input <- fromJSON(file("stdin"), simplifyVector = FALSE)
dir.create(input$Folder, showWarnings = FALSE)
setwd(input$Folder)
if (!file.exists("growth.cpp") || readChar("growth.cpp", 1e6) != input$Template) cat(input$Template, file = "growth.cpp")
invisible(system2("Rscript", c("-e", shQuote("TMB::compile('growth.cpp', '-O2')")), stdout = FALSE))
dyn.load(dynlib("growth"))

answer <- function(job) {
  d <- read.csv(job$File)
  level <- sapply(unlist(job$Groups), function(column) as.integer(factor(d[[column]])) - 1L)
  counts <- apply(level, 2, max) + 1L
  terms <- ncol(level)
  varies <- unlist(job$Varies)
  began <- Sys.time()
  objective <- MakeADFun(
    list(y = d[[job$Size]], age = d[[job$Age]], level = sweep(level, 2, cumsum(counts) - counts, "+"), varies = varies, logged = as.integer(job$Logged)),
    list(beta = unlist(job$Start), logSD = matrix(log(unlist(job$SD)), terms, length(varies), byrow = TRUE),
         atanhCor = rep(0, terms), logSigma = log(job$Sigma), u = matrix(0, sum(counts), length(varies))),
    random = "u", map = if (length(varies) == 1) list(atanhCor = factor(rep(NA, terms))) else list(), DLL = "growth", silent = TRUE)
  fit <- suppressWarnings(nlminb(objective$par, objective$fn, objective$gr, control = list(iter.max = 500, eval.max = 1000)))
  report <- sdreport(objective)
  list(Converged = fit$convergence == 0 && report$pdHess, Seconds = as.numeric(Sys.time() - began, units = "secs"),
       LogLik = -fit$objective, Estimates = unname(fit$par[1:3]))
}
writeLines(toJSON(lapply(input$Jobs, answer), auto_unbox = TRUE, digits = NA))

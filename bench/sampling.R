# The TMB side of sampling-speed: reads the template and jobs as JSON, and writes the estimates and the
# processor time of each fit with its standard errors. Compiling is left out.
suppressMessages({library(TMB); library(jsonlite)})
input <- fromJSON(file("stdin"), simplifyVector = FALSE)
dir.create(input$Folder, showWarnings = FALSE)
setwd(input$Folder)
if (!file.exists("laslett.cpp") || readChar("laslett.cpp", 1e6) != input$Template) cat(input$Template, file = "laslett.cpp")
invisible(system2("Rscript", c("-e", shQuote("TMB::compile('laslett.cpp', '-O2')")), stdout = FALSE))
dyn.load(dynlib("laslett"))

answer <- function(job) {
  data <- lapply(job, function(column) as.numeric(unlist(column)))
  unused <- if (length(data$age) == 0) list(t0 = factor(NA), logSigmaOtolith = factor(NA)) else list()
  took <- system.time({
    objective <- MakeADFun(data,
      list(Linf = 65, K = 0.25, t0 = -0.3, logSDLinf = log(5), logSigma = log(2), logSigmaOtolith = 0,
           meanLogAge = 1, logSDLogAge = log(0.2), logAge = rep(1, length(data$first))),
      random = "logAge", map = unused, DLL = "laslett", silent = TRUE)
    fit <- suppressWarnings(nlminb(objective$par, objective$fn, objective$gr))
    report <- sdreport(objective)
  })
  list(Converged = fit$convergence == 0 && report$pdHess, Seconds = took[["user.self"]] + took[["sys.self"]], Estimates = unname(fit$par[1:2]))
}
writeLines(toJSON(lapply(input$Jobs, answer), auto_unbox = TRUE, digits = NA))

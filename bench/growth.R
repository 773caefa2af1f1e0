# The R side of the growth benchmarks: reads jobs as JSON, and writes what it found and how long it took.
suppressMessages({library(nlme); library(jsonlite)})

standard <- length ~ Linf * (1 - exp(-K * age))
cform <- length ~ Linf * (1 - exp(-age * exp(c / Linf)))
cod <- length_mm ~ Linf * (1 - exp(-K * (age_yr - t0)))
both <- list(Linf ~ R + T, K ~ R + T)
onC <- list(Linf ~ 1, c ~ R + T)
quick <- nlmeControl(apVar = FALSE, msWarnNoConv = FALSE)
coral <- function(model, fixed, random, weights, correlation = NULL) function(d, start)
  do.call(nlme, list(model, quote(d), fixed, random, ~site, start, correlation, weights, control = quick))

models <- list(
  "Balanophyllia, standard" = coral(standard, both, K ~ 1, varComb(varExp(), varPower()), corAR1()),
  "Balanophyllia, c" = coral(cform, onC, Linf + c ~ 1, varConstPower(), corAR1()),
  "Leptopsammia, standard" = coral(standard, both, Linf ~ 1, varComb(varConstPower(), varPower())),
  "Leptopsammia, c" = coral(cform, onC, Linf + c ~ 1, varComb(varConstPower(), varPower())),
  "cod, mixed" = function(d, start) do.call(nlme, list(cod, quote(d), list(Linf ~ 1, K ~ bottom_temp_c, t0 ~ 1), Linf + K ~ 1, ~stratum,
                                                       start, weights = varPower(), control = quick)),
  "cod, pooled" = function(d, start) nls(cod, d, setNames(start, c("Linf", "K", "t0"))))

attempt <- function(work) tryCatch(suppressWarnings(work), error = function(e) NULL)

processor <- function() sum(proc.time()[1:2])

# nlme can loop for ever in compiled code, so a job with a limit on its processor time runs in a process that can be killed.
limited <- function(work, seconds) {
  if (seconds == 0) return(work)
  child <- parallel::mcparallel(work, silent = TRUE)
  repeat {
    answer <- parallel::mccollect(child, wait = FALSE, timeout = 2)
    if (!is.null(answer)) return(answer[[1]])
    clock <- as.numeric(strsplit(system(paste("ps -o time= -p", child$pid), intern = TRUE), ":")[[1]])
    if (sum(rev(clock) * 60^(seq_along(clock) - 1)) > seconds) break
  }
  tools::pskill(child$pid, tools::SIGKILL)
  suppressWarnings(parallel::mccollect(child))
  NULL
}

answer <- function(job) {
  d <- read.csv(text = job$CSV)
  model <- models[[job$Model]]
  seconds <- numeric()
  for (i in seq_len(job$Runs)) {
    began <- processor()
    fit <- attempt(model(d, unlist(job$Start)))
    seconds[i] <- processor() - began
  }
  if (is.null(fit)) return(NULL)
  estimates <- if (inherits(fit, "nls")) coef(fit) else fixef(fit)
  out <- list(Converged = TRUE, Seconds = median(seconds), LogLik = as.numeric(logLik(fit)), Estimates = I(unname(estimates)))
  if (job$LeaveOneOut) {
    began <- processor()
    errors <- vapply(seq_len(nrow(d)), function(i) {
      again <- attempt(model(d[-i, ], unname(estimates)))
      if (is.null(again)) NA else d$length[i] - predict(again, d[i, ])[[1]]
    }, 0)
    out$Seconds <- processor() - began
    out$CV3 <- sqrt(mean(errors^2, na.rm = TRUE))
    out$Failed <- sum(is.na(errors))
  }
  out
}

# A first fit loads and compiles R's code, which no job should be charged for.
for (i in 1:2) attempt(nlme(height ~ SSasymp(age, Asym, R0, lrc), Loblolly, Asym + R0 + lrc ~ 1, Asym ~ 1, ~Seed, c(103, -8.5, -3.3), corAR1(), varPower()))

jobs <- fromJSON(file("stdin"), simplifyVector = FALSE)
writeLines(toJSON(lapply(jobs, function(job) limited(answer(job), job$Limit)), auto_unbox = TRUE, digits = NA, null = "null"))

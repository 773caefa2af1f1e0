# The lengths that shape_test.go expects, from lm and nls: Rscript otoliths.R
d <- read.csv("otoliths_simulated.csv")
fish <- d[!duplicated(d$fish), ]
hatch <- d[d$age == 0, ]
fish$R0 <- hatch$R[match(fish$fish, hatch$fish)]
fish$R0[is.na(fish$R0)] <- mean(fish$R0, na.rm = TRUE)
d <- d[d$age > 0, ]
d$R0 <- fish$R0[match(d$fish, fish$fish)]
L0 <- 2
r0 <- mean(fish$R0)
a <- coef(lm(Lc ~ Rc, fish))[[1]]
p <- coef(nls(Lc ~ L0 - b * r0^c + b * Rc^c, fish, c(b = 150, c = 1.2), control = nls.control(tol = 1e-8)))
f <- L0 - p[["b"]] * r0^p[["c"]]
lengths <- with(d, data.frame(
  `dahl-lea` = Lc * R / Rc,
  `fraser-lee` = a + (Lc - a) * R / Rc,
  `biological-intercept` = Lc + (R - Rc) * (Lc - L0) / (Rc - R0),
  `modified-fry` = f + exp(log(L0 - f) + (log(Lc - f) - log(L0 - f)) * (log(R) - log(R0)) / (log(Rc) - log(R0))),
  check.names = FALSE
))
write.csv(lengths, "otoliths_lengths.csv", row.names = FALSE)

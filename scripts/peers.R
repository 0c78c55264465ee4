# Times one peer on one data file and prints the seconds for each unit of work.
# Usage: Rscript peers.R bayesm|mclust|Mclust|flexmix|growth|poisson|binomial|jags DATA.csv K UNITS [OUT.csv]
# The last column of DATA.csv is each row's starting component, or for JAGS its anchored one (0 for none).
# mclust is plain EM. Mclust chooses the structure, and k too if K is 0, and writes k and then its classes to OUT.csv.
# For flexmix, the first column is y and the others are covariates. For growth, also by flexmix, they are y, time
# and the subject. For poisson and binomial (out of 20), they are y and two predictors, and the unit is a whole fit.
arguments <- commandArgs(trailingOnly = TRUE)
package <- switch(arguments[1], Mclust = "mclust", growth = , poisson = , binomial = "flexmix", jags = "rjags", arguments[1])
if (!suppressMessages(require(package, character.only = TRUE, quietly = TRUE))) quit(status = 3)
table <- as.matrix(read.csv(arguments[2], header = FALSE))
y <- table[, -ncol(table), drop = FALSE]
labels <- table[, ncol(table)]
k <- as.integer(arguments[3])
units <- as.integer(arguments[4])
elapsed <- function(work) {
  invisible(capture.output(time <- system.time(work)))
  time[["elapsed"]]
}

if (package == "bayesm") {
  # Keeping one draw only is its fastest setting.
  run <- list(R = units, keep = units, nprint = 0)
  seconds <- elapsed(rnmixGibbs(Data = list(y = y), Prior = list(ncomp = k), Mcmc = run))
} else if (arguments[1] == "Mclust") {
  # These three structures are very slow with many columns.
  models <- setdiff(mclust.options("emModelNames"), if (ncol(y) > 20) c("VEE", "EVE", "VVE"))
  set.seed(1)  # Beyond 2,000 rows it starts from a random subset.
  seconds <- elapsed(result <- Mclust(y, if (k > 0) k else 1:9, models, verbose = FALSE))
  write(c(result$G, result$classification), arguments[5], ncolumns = 1)
} else if (package == "mclust") {
  start <- unmap(labels)
  seconds <- elapsed(result <- meV(y, start, control = emControl(tol = 0, itmax = units), warn = FALSE))
  units <- abs(attr(result, "info")[["iterations"]])
} else if (arguments[1] == "growth") {
  control <- list(iter.max = units, tolerance = 1e-300, minprior = 0)
  seconds <- elapsed(result <- flexmix(V1 ~ V2 | V3, data.frame(y), cluster = labels, control = control))
  units <- result@iter
} else if (arguments[1] %in% c("poisson", "binomial")) {
  formula <- if (arguments[1] == "poisson") V1 ~ V2 + V3 else cbind(V1, 20 - V1) ~ V2 + V3
  control <- list(iter.max = 1000, tolerance = 1e-8, minprior = 0)
  model <- FLXMRglm(family = arguments[1])
  seconds <- elapsed(flexmix(formula, data.frame(y), cluster = labels, model = model, control = control))
} else if (package == "flexmix") {
  rows <- data.frame(y)
  covariates <- FLXPmultinom(reformulate(names(rows)[-1]))
  control <- list(iter.max = units, tolerance = 1e-300, minprior = 0)
  seconds <- elapsed(result <- flexmix(V1 ~ 1, rows, cluster = labels, concomitant = covariates, control = control))
  units <- result@iter
} else {
  model <- "model {
    for (i in 1:n) { s[i] ~ dcat(weight); y[i] ~ dnorm(mu[s[i]], tau[s[i]]) }
    for (j in 1:k) {
      anchor[j] ~ dnorm(mu[j], tau[j])
      mu[j] ~ dnorm(21.7255, 1 / 52^2); tau[j] ~ dgamma(2, b); sigma[j] <- 1 / sqrt(tau[j])
    }
    b ~ dgamma(0.2, 0.016); weight ~ ddirch(ones)
  }"
  free <- y[labels == 0]
  anchor <- y[match(1:k, labels)]
  data <- list(y = free, n = length(free), k = k, anchor = anchor, ones = rep(1, k))
  chain <- jags.model(textConnection(model), data, list(mu = anchor), n.adapt = 0, quiet = TRUE)
  update(chain, 1000, progress.bar = "none")
  seconds <- elapsed(draws <- coda.samples(chain, c("weight", "mu", "sigma"), units, thin = 5, progress.bar = "none"))
  write.table(as.matrix(draws), arguments[5], sep = ",", row.names = FALSE, col.names = FALSE)
}
cat(seconds / units, "\n")

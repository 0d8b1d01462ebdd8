# BMS or BoomSpikeSlab under the g-prior with g = n and a uniform prior on the models.
# A JSON request as argument, a JSON reply out. Burn-in is not charged.

request <- jsonlite::fromJSON(commandArgs(trailingOnly = TRUE)[1])
data <- as.matrix(read.csv(request$path, check.names = FALSE))
rows <- nrow(data)
draws <- request$draws
burn <- draws %/% 10

bms <- function(seed, moves) {
  fit <- BMS::bms(data, burn = burn, iter = draws, nmodel = 0, mcmc = moves, g = rows,
                  mprior = "uniform", user.int = FALSE, g.stats = FALSE)
  BMS::estimates.bma(fit, order.by.pip = FALSE)[, "PIP"]
}

# It has no flat prior for an intercept, so it gets the n - 1 contrasts that leave the mean out.
contrasts <- qr.qty(qr(rep(1, rows)), data)[-1, ]
boom <- function(seed, moves) {
  response <- contrasts[, 1]
  columns <- contrasts[, -1]
  prior <- BoomSpikeSlab::SpikeSlabPrior(
    columns, response, prior.df = 1e-8, prior.information.weight = (rows - 1) / rows,
    diagonal.shrinkage = 0, optional.coefficient.estimate = rep(0, ncol(columns)),
    prior.inclusion.probabilities = rep(0.5, ncol(columns)))
  fit <- BoomSpikeSlab::lm.spike(response ~ columns - 1, niter = burn + draws, prior = prior,
                                 ping = 0, seed = seed)
  colMeans(fit$beta[-seq_len(burn), ] != 0)
}

sampler <- list(BMS = bms, BoomSpikeSlab = boom)[[request$package]]
inclusion <- list()
seconds <- c()
for (seed in seq_len(request$runs)) {
  set.seed(seed)
  time <- system.time(inclusion[[seed]] <- unname(sampler(seed, request$moves)))
  seconds[seed] <- time[["elapsed"]] * draws / (burn + draws)
}
cat("\n", jsonlite::toJSON(list(inclusion = inclusion, seconds = seconds), digits = NA), "\n", sep = "")

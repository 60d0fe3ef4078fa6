/* The exact one-sided binomial test. */
#ifndef BINOMIAL_H
#define BINOMIAL_H

/* The least c such that more than c events in this many trials have a probability of at most 1e-4, if
 * each trial has one with probability p. A count above c shows that the true probability exceeds p. */
int binomial_limit(int trials, double p);

#endif

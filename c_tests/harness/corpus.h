/* The public matrices under $PDCERT_CORPUS, with sparse LU callbacks and the truth from truth.tsv. */
#ifndef CORPUS_H
#define CORPUS_H

#include "problem.h"

typedef enum { MATRICES, FULL_RANK_KKT_PAIRS } collection;

/* Calls visit for each problem. Returns 0, after saying so in the table, if they cannot be had. */
int for_each_public(collection which, void (*visit)(const char *name, const problem *p, void *state), void *state);

#endif

/* The binary interface that Ipopt 3.14 expects of the library in its option hsllib. Not installed. */
#ifndef PDCERT_MA97_H
#define PDCERT_MA97_H

/* Each structure is the start of Ipopt's, which is longer. Ipopt reads nothing beyond this. */
struct ma97_control {
    int f_arrays; /* whether indices count from 1 */
    int action;   /* whether a singular matrix is only a warning */
    int ignored_nemin;
    double ignored_multiplier;
    int ignored_ordering;
    int print_level; /* from 0 on, the cause of a failure goes to stderr */
    int scaling;     /* if positive, the caller wants the scaling back */
    double small;    /* a pivot under this is zero */
    double u;        /* the pivot threshold */
};

struct ma97_info {
    int flag; /* negative for a failure, and 7 or -7 for a singular matrix */
    int unused_before_rank[3];
    int matrix_rank;
    int unused_after_rank[5];
    long unused_costs[2];
    int num_neg;
    int unused_after_neg[2];
    int ordering;
};

void ma97_default_control_d(struct ma97_control *control);
void ma97_analyse_d(int check, int n, const int *ptr, const int *row, double *val, void **akeep,
                    const struct ma97_control *control, struct ma97_info *info, int *order);
void ma97_factor_d(int matrix_type, const int *ptr, const int *row, const double *val, void **akeep,
                   void **fkeep, const struct ma97_control *control, struct ma97_info *info, double *scale);
void ma97_solve_d(int job, int nrhs, double *x, int ldx, void **akeep, void **fkeep,
                  const struct ma97_control *control, struct ma97_info *info);
void ma97_factor_solve_d(int matrix_type, const int *ptr, const int *row, const double *val, int nrhs, double *x,
                         int ldx, void **akeep, void **fkeep, const struct ma97_control *control,
                         struct ma97_info *info, double *scale);
void ma97_free_akeep_d(void **akeep);
void ma97_finalise_d(void **akeep, void **fkeep);

#endif

#include "sparse.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const NO_MEMORY = "out of memory";

/* A stable counting sort: sorted lists the items of order (0, 1, ... if NULL) by ascending key. */
static void sort_by_key(int32_t count, const int32_t *key, int32_t keys, const int32_t *order, int32_t *next,
                        int32_t *sorted) {
    memset(next, 0, ((size_t)keys + 1) * sizeof *next);
    for (int32_t k = 0; k < count; k++) next[key[k] + 1]++;
    for (int32_t i = 0; i < keys; i++) next[i + 1] += next[i];
    for (int32_t k = 0; k < count; k++) {
        int32_t item = order ? order[k] : k;
        sorted[next[key[item]]++] = item;
    }
}

const char *sparse_from_triplets(int32_t rows, int32_t cols, int32_t count, const int32_t *row, const int32_t *col,
                                 const double *value, sparse_matrix *a) {
    size_t room = (size_t)count + 1;
    *a = (sparse_matrix){rows, cols, calloc((size_t)cols + 1, sizeof(int32_t)), calloc(room, sizeof(int32_t)),
                         calloc(room, sizeof(double))};
    int32_t *by_row = calloc(room, sizeof *by_row), *by_col = calloc(room, sizeof *by_col);
    int32_t *next = calloc((size_t)(rows > cols ? rows : cols) + 1, sizeof *next);
    int allocated = a->col_start && a->row && a->value && by_row && by_col && next;
    if (allocated) {
        sort_by_key(count, row, rows, NULL, next, by_row);
        sort_by_key(count, col, cols, by_row, next, by_col);
        for (int32_t j = 0, k = 0, stored = 0; j < cols; j++) {
            for (; k < count && col[by_col[k]] == j; k++) {
                int32_t i = row[by_col[k]];
                if (stored == a->col_start[j] || a->row[stored - 1] != i) a->row[stored++] = i;
                a->value[stored - 1] += value[by_col[k]];
            }
            a->col_start[j + 1] = stored;
        }
    } else {
        sparse_free(a);
    }
    free(by_row);
    free(by_col);
    free(next);
    return allocated ? NULL : NO_MEMORY;
}

/* Reads on to the next line that is neither blank nor a comment. Returns 0 at the end of the file. */
static int next_line(FILE *file, char *line, int size) {
    while (fgets(line, size, file)) {
        if (!strchr(line, '\n')) {
            for (int c = 0; c != '\n' && c != EOF;) c = getc(file);
        }
        char first = line[strspn(line, " \t\r\n")];
        if (first != '\0' && first != '%') return 1;
    }
    return 0;
}

/* Parses "row column value". Returns 0 if the line is anything else. */
static int parse_entry(const char *line, long *i, long *j, double *value) {
    char *before_value, *end;
    *i = strtol(line, &end, 10);
    *j = strtol(end, &before_value, 10);
    *value = strtod(before_value, &end);
    return end != before_value && end[strspn(end, " \t\r\n")] == '\0';
}

static const char *read_file(FILE *file, sparse_matrix *a) {
    char line[1026], field[16], symmetry[16]; /* the format limits a line to 1024 characters */
    if (!fgets(line, sizeof line, file) ||
        sscanf(line, "%%%%MatrixMarket matrix coordinate %15s %15s", field, symmetry) != 2)
        return "not a Matrix Market coordinate file";
    int symmetric = strcmp(symmetry, "symmetric") == 0;
    if (strcmp(field, "real") != 0 && strcmp(field, "integer") != 0) return "the entries are not real";
    if (!symmetric && strcmp(symmetry, "general") != 0) return "the matrix is neither general nor symmetric";

    long rows, cols, entries;
    if (!next_line(file, line, sizeof line) || sscanf(line, "%ld %ld %ld", &rows, &cols, &entries) != 3 || rows < 0 ||
        cols < 0 || entries < 0 || (symmetric && rows != cols))
        return "the size line is malformed";
    if (rows >= INT32_MAX || cols >= INT32_MAX || entries >= INT32_MAX / 2)
        return "the matrix is too large for 32-bit indices";

    size_t room = 2 * (size_t)entries + 1;
    int32_t count = 0, *row = malloc(room * sizeof *row), *col = malloc(room * sizeof *col);
    double *value = malloc(room * sizeof *value);
    const char *error = row && col && value ? NULL : NO_MEMORY;
    for (long k = 0, i, j; k < entries && !error; k++) {
        double x;
        if (!next_line(file, line, sizeof line)) {
            error = "the file has fewer entries than its size line says";
        } else if (!parse_entry(line, &i, &j, &x) || i < 1 || i > rows || j < 1 || j > cols) {
            error = "an entry is malformed or out of range";
        } else {
            row[count] = (int32_t)i - 1, col[count] = (int32_t)j - 1, value[count++] = x;
            if (symmetric && i != j) row[count] = (int32_t)j - 1, col[count] = (int32_t)i - 1, value[count++] = x;
        }
    }
    if (!error) error = sparse_from_triplets((int32_t)rows, (int32_t)cols, count, row, col, value, a);
    free(row);
    free(col);
    free(value);
    return error;
}

const char *sparse_read(const char *path, sparse_matrix *a) {
    *a = (sparse_matrix){0};
    FILE *file = fopen(path, "r");
    if (!file) return strerror(errno);
    const char *error = read_file(file, a);
    fclose(file);
    return error;
}

void sparse_multiply(const sparse_matrix *a, const double *x, double *y) {
    for (int32_t i = 0; i < a->rows; i++) y[i] = 0;
    for (int32_t j = 0; j < a->cols; j++) {
        for (int32_t k = a->col_start[j]; k < a->col_start[j + 1]; k++) y[a->row[k]] += a->value[k] * x[j];
    }
}

void sparse_multiply_transposed(const sparse_matrix *a, const double *x, double *y) {
    for (int32_t j = 0; j < a->cols; j++) {
        double sum = 0;
        for (int32_t k = a->col_start[j]; k < a->col_start[j + 1]; k++) sum += a->value[k] * x[a->row[k]];
        y[j] = sum;
    }
}

void sparse_free(sparse_matrix *a) {
    free(a->col_start);
    free(a->row);
    free(a->value);
    *a = (sparse_matrix){0};
}

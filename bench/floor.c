/* The least that any pass over a matrix can cost: reading it once, on several threads. */

#include <Rinternals.h>
#include <pthread.h>
#include <stdint.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

struct share {
    const uint32_t *words;
    size_t count;
    uint32_t sum;
};

static void *read_share(void *argument) {
    struct share *share = argument;
    uint32_t sum = 0;
    for (size_t i = 0; i < share->count; i++) sum += share->words[i];
    share->sum = sum;
    return NULL;
}

SEXP read_floor(SEXP x, SEXP thread_count) {
    int threads = Rf_asInteger(thread_count);
    size_t each = XLENGTH(x) * (TYPEOF(x) == REALSXP ? 2 : 1) / threads;
    const uint32_t *words = DATAPTR_RO(x);
    struct share shares[threads];
    pthread_t helpers[threads];
    for (int t = 0; t < threads; t++) shares[t] = (struct share){words + t * each, each, 0};
    for (int t = 1; t < threads; t++) pthread_create(&helpers[t], NULL, read_share, &shares[t]);
    read_share(&shares[0]);
    for (int t = 1; t < threads; t++) {
        pthread_join(helpers[t], NULL);
        shares[0].sum += shares[t].sum;
    }
    return Rf_ScalarReal(shares[0].sum);
}

/* Otherwise a call could reuse memory that an earlier one freed, and seem to need none. */
SEXP release_free_memory(void) {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    return R_NilValue;
}

#include <Rinternals.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

SEXP release_free_memory(void) {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
  return R_NilValue;
}

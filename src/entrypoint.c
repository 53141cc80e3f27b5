/* R calls this on loading the package; it also keeps the linker from dropping the Rust library. */

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

void R_init_hdlss_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

attribute_visible void R_init_hdlss(DllInfo *dll) {
    register_extendr_panic_hook();
    R_init_hdlss_extendr(dll);
    R_useDynamicSymbols(dll, FALSE);
}

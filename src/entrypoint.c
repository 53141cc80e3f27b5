/* R calls this on loading the package; it also keeps the linker from dropping the Rust library. */

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#endif

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

void R_init_hdlss_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);

attribute_visible void R_init_hdlss(DllInfo *dll) {
#ifdef _WIN32
    /* The thread pool, or a factorisation that was interrupted, may outlive the package. Windows would take
       their code from under them, unless the library is pinned. */
    static const char inside = 0;
    HMODULE library;
    GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS, &inside, &library);
#endif
    register_extendr_panic_hook();
    R_init_hdlss_extendr(dll);
    R_useDynamicSymbols(dll, FALSE);
}

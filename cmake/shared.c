/* CMake wants a source file for the shared library, all of whose code comes from the Rust archive. */
#include <pdcert.h>

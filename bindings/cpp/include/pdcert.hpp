// pdcert for C++17: is a large symmetric matrix positive definite?
//
// pdcert.h says what each option and result means. For Eigen, include <pdcert/eigen.hpp>. The files under
// pdcert/detail, and the namespace pdcert::detail, may change in any release.
#ifndef PDCERT_HPP
#define PDCERT_HPP

#include "pdcert/detail/solver.hpp"

namespace pdcert {

/// The library's version, as "major.minor.patch".
inline const char* version() noexcept { return pdcert_version(); }

}  // namespace pdcert

#endif

include(CMakeFindDependencyMacro)
find_dependency(PkgConfig)
pkg_check_modules(colorlib_deps REQUIRED QUIET IMPORTED_TARGET GLOBAL hwloc numa)
include(${CMAKE_CURRENT_LIST_DIR}/colorlibTargets.cmake)

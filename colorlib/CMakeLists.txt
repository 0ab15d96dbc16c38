cmake_minimum_required(VERSION 3.21)
project(colorlib VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Page colors found by measurement, and memory that keeps to them")

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

find_package(PkgConfig REQUIRED)
pkg_check_modules(colorlib_deps REQUIRED IMPORTED_TARGET GLOBAL hwloc numa)

file(GLOB_RECURSE colorlib_sources CONFIGURE_DEPENDS src/*.cpp)
add_library(colorlib STATIC ${colorlib_sources})
add_library(colorlib::colorlib ALIAS colorlib)
set_target_properties(colorlib PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(colorlib PUBLIC cxx_std_20)
target_include_directories(colorlib
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE src)
target_link_libraries(colorlib PRIVATE PkgConfig::colorlib_deps)

option(COLORLIB_CHECKS "Check colorlib's invariants, as Debug builds always do" OFF)
target_compile_definitions(colorlib
  PRIVATE $<$<OR:$<BOOL:${COLORLIB_CHECKS}>,$<CONFIG:Debug>>:COLORLIB_CHECKS>)

set(colorlib_cmake_dir ${CMAKE_INSTALL_LIBDIR}/cmake/colorlib)
write_basic_package_version_file(colorlibConfigVersion.cmake COMPATIBILITY SameMajorVersion)
# Paths relative to the .pc file keep it right under `cmake --install --prefix`.
file(RELATIVE_PATH colorlib_pc_to_include
     ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/colorlib.pc.in colorlib.pc @ONLY)

install(TARGETS colorlib EXPORT colorlibTargets COMPONENT colorlib)
install(DIRECTORY include/ TYPE INCLUDE COMPONENT colorlib)
install(EXPORT colorlibTargets NAMESPACE colorlib:: DESTINATION ${colorlib_cmake_dir}
        COMPONENT colorlib)
install(FILES cmake/colorlibConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/colorlibConfigVersion.cmake
        DESTINATION ${colorlib_cmake_dir} COMPONENT colorlib)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/colorlib.pc
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT colorlib)

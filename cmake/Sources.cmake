# Compiles files as one, under the name of a group, unless ONEAC_UNITY is off. Most of a file's
# compile time goes into parsing Eigen, OpenCV and JSON and instantiating the same templates again.
# Highway includes its own files once per instruction set, so they stay apart.
function(oneac_add_group target group)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${ONEAC_UNITY} UNITY_BUILD_MODE GROUP)
  # With less memory to itself, GCC spends a tenth of its time collecting garbage.
  target_compile_options(${target} PRIVATE ${ONEAC_WARNINGS}
    $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1000000>)
  # Each source is a folder or a file. Those after EXCEPT are left out.
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" EXCEPT)
  list(TRANSFORM arg_UNPARSED_ARGUMENTS APPEND "/*.cpp" REGEX "(^|/)[^./]+$")
  file(GLOB sources CONFIGURE_DEPENDS ${arg_UNPARSED_ARGUMENTS})
  list(TRANSFORM arg_EXCEPT PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/")
  list(REMOVE_ITEM sources "" ${arg_EXCEPT})
  target_sources(${target} PRIVATE ${sources})
  list(FILTER sources EXCLUDE REGEX "kernels\\.cpp$")
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP "${group}")
endfunction()

# Compiles a folder's kernels as one file, which Highway then includes for each instruction set.
function(oneac_join_kernels target folder)
  if(NOT ONEAC_UNITY)
    return()
  endif()
  file(GLOB kernels "${folder}/*kernels.cpp")
  set_source_files_properties(${kernels} PROPERTIES HEADER_FILE_ONLY ON)
  set(joined "${CMAKE_CURRENT_BINARY_DIR}/joined_kernels.cpp")
  set(name_it "#undef HWY_TARGET_INCLUDE\n#define HWY_TARGET_INCLUDE \"${joined}\"\n")
  list(TRANSFORM kernels REPLACE "(.+)" "#include \"\\1\"  // NOLINT\n")
  string(JOIN "" text "${name_it}#include <hwy/foreach_target.h>\n" ${kernels} "${name_it}")
  file(CONFIGURE OUTPUT "${joined}" CONTENT "${text}" @ONLY)
  target_sources(${target} PRIVATE "${joined}")
endfunction()

# A group for each folder.
function(oneac_add_folders target)
  foreach(folder IN LISTS ARGN)
    get_filename_component(group "${folder}" NAME)
    string(MAKE_C_IDENTIFIER "${group}" group)
    oneac_add_group(${target} ${group} "${folder}/*.cpp")
  endforeach()
endfunction()

# For code that no benchmark waits for. -O1 compiles a third faster than -O3, and -Og faster still.
function(oneac_optimise_lightly target level)
  target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:${level}>)
endfunction()

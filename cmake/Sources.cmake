# Adds every .cpp file in the folders to a target.
#
# Parsing Eigen and OpenCV takes most of a file's compile time, so with ONEAC_UNITY each folder is
# compiled as one file. Highway includes its own files once per instruction set; they stay apart.
function(oneac_add_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${ONEAC_UNITY} UNITY_BUILD_MODE GROUP)
  target_compile_options(${target} PRIVATE ${ONEAC_WARNINGS})
  foreach(folder IN LISTS ARGN)
    file(GLOB sources CONFIGURE_DEPENDS "${folder}/*.cpp")
    target_sources(${target} PRIVATE ${sources})
    list(FILTER sources EXCLUDE REGEX "kernels\\.cpp$")
    get_filename_component(group "${folder}" NAME)
    string(MAKE_C_IDENTIFIER "${group}" group)
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()

# Compiles small folders as one file with the first, since they instantiate the same templates.
function(oneac_compile_together first)
  get_filename_component(group "${first}" NAME)
  foreach(folder IN LISTS ARGN)
    file(GLOB sources "${folder}/*.cpp")
    list(FILTER sources EXCLUDE REGEX "kernels\\.cpp$")
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP "${group}")
  endforeach()
endfunction()

# For code that no benchmark waits for. At -O1 it compiles about a third faster.
function(oneac_optimise_lightly target)
  target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
endfunction()

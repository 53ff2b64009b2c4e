find_package(Deflate REQUIRED)
oneac_find(fmt)
oneac_find(nlohmann_json)
find_package(pugixml REQUIRED)
find_package(yaml-cpp REQUIRED)

# The parsers are compiled again here, with coverage and the sanitisers, and without OpenCV.
set(lib "${PROJECT_SOURCE_DIR}/lib/oneac")
file(GLOB calibration_sources CONFIGURE_DEPENDS "${lib}/calibration/*.cpp")
file(GLOB pose_sources CONFIGURE_DEPENDS "${lib}/poses/*.cpp" "${lib}/inertial/*.cpp")
add_executable(oneac-fuzz parsers.cpp
  ${lib}/io/csv_record.cpp ${lib}/io/file_kinds.cpp ${lib}/io/files.cpp ${lib}/io/json_file.cpp ${lib}/io/text.cpp ${lib}/io/text_reader.cpp
  ${calibration_sources} ${lib}/dataset/oxts.cpp ${pose_sources}
  ${lib}/pipeline/correspondence_file.cpp ${lib}/pipeline/match_columns.cpp
  ${lib}/pipeline/match_table.cpp ${lib}/frames/grey_png.cpp
  ${lib}/frames/depth_map.cpp ${lib}/frames/npy.cpp
  ${lib}/frames/clock_names.cpp ${lib}/frames/exif_block.cpp ${lib}/frames/image_folder.cpp
  ${lib}/frames/exif.cpp ${lib}/frames/image_header.cpp ${lib}/frames/image_names.cpp
  ${lib}/evaluation/match_set.cpp ${lib}/evaluation/methods.cpp ${lib}/runs/pairs_reader.cpp
  ${lib}/jobs/arguments.cpp ${lib}/jobs/config.cpp ${lib}/jobs/options.cpp)
set_target_properties(oneac-fuzz PROPERTIES UNITY_BUILD ON)
set_source_files_properties(parsers.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set(sanitisers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(oneac-fuzz PRIVATE ${sanitisers} -O1 -g1 -UNDEBUG)
target_link_options(oneac-fuzz PRIVATE ${sanitisers})
target_link_libraries(oneac-fuzz PRIVATE oneac::core Deflate::Deflate fmt::fmt nlohmann_json::nlohmann_json
  pugixml::pugixml $<IF:$<TARGET_EXISTS:yaml-cpp::yaml-cpp>,yaml-cpp::yaml-cpp,yaml-cpp>)

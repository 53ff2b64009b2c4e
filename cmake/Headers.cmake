# Header paths that a release had, and that have since moved. Each row is the old path and then the
# headers that hold its names today. Forwarding headers are made from it, for the build and to install.
set(ONEAC_MOVED_HEADERS
  "dataset/calibration calibration/calibration"
  "dataset/frames compat/kitti"
  "dataset/ground_truth compat/kitti"
  "dataset/layout dataset/kitti_layout"
  "dataset/pose_file poses/pose_file"
  "dataset/renderer render/renderer"
  "dataset/sample render/sample"
  "dataset/street render/street"
  "dataset/texture render/texture"
  "features/cache pipeline/cache"
  "features/correspondence_file pipeline/correspondence_file"
  "features/image frames/image"
  "features/image_header frames/image_header"
  "features/pipeline pipeline/pipeline"
  "features/threads pipeline/threads"
  "report/journal runs/journal"
  "report/pairs_reader runs/pairs_reader"
  "report/run_folder runs/run_folder compat/folders"
  "report/saved_runs runs/saved_runs"
  "report/writers report/report_files compat/folders")

set(ONEAC_FORWARDING_DIR "${PROJECT_BINARY_DIR}/forwarding")
foreach(row IN LISTS ONEAC_MOVED_HEADERS)
  separate_arguments(paths UNIX_COMMAND "${row}")
  list(POP_FRONT paths old)
  list(TRANSFORM paths REPLACE "(.+)" "#include <oneac/\\1.hpp>\n")
  string(JOIN "" includes ${paths})
  file(CONFIGURE OUTPUT "${ONEAC_FORWARDING_DIR}/oneac/${old}.hpp"
    CONTENT "#pragma once\n\n// This header has moved.\n${includes}")
endforeach()

# Headers that no installed header and no program needs. They are free to change.
set(ONEAC_INTERNAL_HEADERS
  calibration/camera_keys calibration/document calibration/formats calibration/intrinsics
  dataset/discovery dataset/family dataset/loading
  evaluation/outside_trajectory
  features/contrast features/descriptor_index features/descriptor_kernels features/flow_kernels
  features/growth features/index_kernels features/mat_view features/scale_space_kernels
  features/second_look features/sift
  frames/ffmpeg frames/grey_png frames/image_names frames/jpeg frames/png frames/video_stream
  odometry/camera_adjustment odometry/loops odometry/places odometry/pose_graph
  odometry/relocalisation odometry/reprojection odometry/similarity
  pipeline/frame_window
  poses/column_names poses/interpolation poses/pose_columns
  report/html_page report/html_plots report/ranking
  robust/coherence robust/conclusion robust/search
  runs/earlier_run)
list(JOIN ONEAC_INTERNAL_HEADERS "|" ONEAC_INTERNAL_REGEX)
set(ONEAC_INTERNAL_REGEX "/(${ONEAC_INTERNAL_REGEX})\\.hpp$")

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

# The headers that are installed, and so promised for good. Any other is internal and free to change.
# Add one only if users need it, and name it in docs/library.md.
set(ONEAC_CORE_HEADERS
  geometry/affine_correspondence geometry/angles geometry/calibrate geometry/camera
  geometry/camera_model geometry/cheirality geometry/depth geometry/errors geometry/keypoint
  geometry/plain_vector geometry/polynomial geometry/pose geometry/random geometry/real_roots geometry/solutions
  geometry/vertical
  robust/estimator robust/histogram robust/kernels robust/observations robust/options robust/polish
  robust/protocols robust/ransac robust/refined_policy robust/standstill robust/tilt robust/twin
  robust/undistorted robust/verdict robust/voting
  solvers/affine_depth solvers/three_point_depth
  solvers/essential solvers/five_point solvers/forms solvers/linear_algebra solvers/minimal_solver
  solvers/planar solvers/planar_constraints solvers/planar_focal solvers/planar_least_squares
  solvers/planar_two_point solvers/six_point_focal solvers/two_affine solvers/upright_constraints
  solvers/vertical solvers/vertical_homography solvers/vertical_three_point)
set(ONEAC_FULL_HEADERS
  calibration/calibration calibration/calibration_file
  compat/folders compat/kitti
  dataset/dataset dataset/kitti_layout dataset/options dataset/oxts dataset/sequence
  evaluation/bootstrap evaluation/exact_problems evaluation/methods evaluation/outside
  evaluation/pair_evaluation evaluation/plan evaluation/published evaluation/results
  evaluation/runner evaluation/settings evaluation/simulated_scene evaluation/simulation
  evaluation/statistics evaluation/summary evaluation/trajectory
  features/analysed_frame features/asift features/front_end features/matching_kernels
  features/neighbours features/occupancy features/patch_kernels features/pixel_view
  features/refinement features/settings features/tracking features/views
  frames/frame_source frames/image frames/image_header frames/video
  inertial/gravity inertial/imu_file
  io/error io/files io/folder_lock io/json io/json_file io/memory io/stopwatch io/text
  io/text_reader
  odometry/adjustment odometry/drive odometry/key_view odometry/map odometry/odometry odometry/road
  odometry/self_calibration odometry/tracks odometry/visual_odometry
  pipeline/cache pipeline/correspondence_file pipeline/pipeline pipeline/threads
  poses/clock poses/pair_table poses/plausibility poses/pose_file poses/pose_folder
  poses/pose_format poses/time_pairing
  render/renderer render/sample render/street render/texture
  report/chart report/csv report/details report/differences report/grid report/html report/labels
  report/markup report/odometry_exports report/odometry_report report/pair_picture report/report
  report/report_csv report/report_files report/report_json report/scale report/simulation_report
  report/tables report/trajectory_comparison report/trajectory_report
  runs/journal runs/output_folder runs/pairs_reader runs/run_folder runs/saved_drives
  runs/saved_runs)

function(oneac_install_headers)
  foreach(header IN LISTS ARGN)
    get_filename_component(folder "${header}" DIRECTORY)
    install(FILES "lib/oneac/${header}.hpp" DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/oneac/${folder}")
  endforeach()
endfunction()

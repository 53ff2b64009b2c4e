/* The C interface of a minimal solver that `kitti-eval --solver NAME=FILE` loads.
 *
 * The shared library defines oneac_describe_solver, and needs to link nothing of oneac's.
 * docs/own-solver.md has an example. */

#ifndef ONEAC_SOLVERS_PLUGIN_H
#define ONEAC_SOLVERS_PLUGIN_H

#ifdef __cplusplus
extern "C" {
#endif

#define ONEAC_PLUGIN_VERSION 1
#define ONEAC_MAX_SOLUTIONS 16

#define ONEAC_MOTION_PLANAR 1   /* A yaw about y, and a step in the x-z plane. */
#define ONEAC_MOTION_VERTICAL 2 /* Any motion, with gravity known in both views. */
#define ONEAC_MOTION_GENERAL 3  /* Any motion. */

/* A match in calibrated coordinates, with x right, y down and z forward. */
struct oneac_match {
  double point1[2];
  double point2[2];
  /* The derivative of point2 by point1, row by row. The identity unless needs_affinities is set. */
  double affinity[4];
};

struct oneac_sample {
  const struct oneac_match* matches; /* sample_size of them. */
  /* Gravity in each camera's axes, of length 1. (0, 1, 0) unless the motion is vertical. */
  double down1[3];
  double down2[3];
};

/* X2 = R X1 + t. */
struct oneac_solution {
  double rotation[9];    /* Row by row. */
  double translation[3]; /* Of any length but 0, and of either sign. */
  double focal;          /* In the points' unit. It is read only if estimates_focal is set. */
};

struct oneac_solver {
  int version;     /* ONEAC_PLUGIN_VERSION. */
  int sample_size; /* From 1 to 8. */
  int motion;
  int needs_affinities;
  /* Writes up to ONEAC_MAX_SOLUTIONS and returns their number, which is 0 for a degenerate sample.
   * A negative number reports an error, and stops the run. */
  int (*solve)(const struct oneac_sample* sample, struct oneac_solution* solutions);
  /* Unless this is set, only one thread at a time calls solve. */
  int is_thread_safe;
  /* The points are then centred on the principal point, in a unit that is not the focal length. */
  int estimates_focal;
  /* The built-in method whose random samples it gets. NULL takes the one that is most alike. */
  const char* samples_of;
};

/* The description must stay valid while the library is loaded. */
#ifdef __GNUC__
__attribute__((visibility("default")))
#endif
const struct oneac_solver*
oneac_describe_solver(void);

#ifdef __cplusplus
}
#endif

#endif

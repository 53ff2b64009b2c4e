/* A solver for planar motion from one affine correspondence, as a shared library.
 * docs/own-solver.md derives it.
 *
 *   cc -O2 -shared -fPIC -I lib examples/affine_solver.c -lm -o affine_solver.so
 *   kitti-eval DATASET --solver 1ac-mine=affine_solver.so */

#include <oneac/solvers/plugin.h>

#include <math.h>

/* The determinant of three columns of a 3x4 matrix. */
static double minor_of(const double c[3][4], int i, int j, int k) {
  return c[0][i] * (c[1][j] * c[2][k] - c[1][k] * c[2][j]) -
         c[0][j] * (c[1][i] * c[2][k] - c[1][k] * c[2][i]) +
         c[0][k] * (c[1][i] * c[2][j] - c[1][j] * c[2][i]);
}

static int solve(const struct oneac_sample* sample, struct oneac_solution* solutions) {
  const struct oneac_match* match = &sample->matches[0];
  const double u1 = match->point1[0];
  const double v1 = match->point1[1];
  const double u2 = match->point2[0];
  const double v2 = match->point2[1];
  const double* a = match->affinity;
  /* The epipolar constraint on x = (sin a, cos a, sin h, cos h), and its two derivatives. */
  const double c[3][4] = {{v1, v1 * u2, v2, -u1 * v2},
                          {0.0, a[0] * v1, a[2], -a[2] * u1 - v2},
                          {1.0, a[1] * v1 + u2, a[3], -a[3] * u1}};
  const double x[4] = {minor_of(c, 1, 2, 3), -minor_of(c, 0, 2, 3), minor_of(c, 0, 1, 3),
                       -minor_of(c, 0, 1, 2)};
  const double lengths = sqrt((x[0] * x[0] + x[1] * x[1]) * (x[2] * x[2] + x[3] * x[3]));
  if (!(lengths > 1e-30)) {
    return 0;
  }
  const double cos_yaw = (x[1] * x[3] - x[0] * x[2]) / lengths;
  const double sin_yaw = (x[0] * x[3] + x[1] * x[2]) / lengths;
  solutions[0] = (struct oneac_solution){
      .rotation = {cos_yaw, 0.0, -sin_yaw, 0.0, 1.0, 0.0, sin_yaw, 0.0, cos_yaw},
      .translation = {x[0], 0.0, -x[1]}};
  return 1;
}

const struct oneac_solver* oneac_describe_solver(void) {
  static const struct oneac_solver solver = {.version = ONEAC_PLUGIN_VERSION,
                                             .sample_size = 1,
                                             .motion = ONEAC_MOTION_PLANAR,
                                             .needs_affinities = 1,
                                             .solve = solve,
                                             .is_thread_safe = 1};
  return &solver;
}

// Grows a sphere at unit speed with OpenVDB's level-set tools, and prints the time, the peak memory and the error.
//
// Usage: openvdb_sphere CELLS RADIUS TIME ORDER, where ORDER is 1 (upwind, Euler) or 5 (HJ-WENO, Runge-Kutta 3).
#include <openvdb/openvdb.h>
#include <openvdb/tools/LevelSetAdvect.h>
#include <openvdb/tools/LevelSetSphere.h>

#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>

using namespace openvdb;

// OpenVDB advects by a velocity. On a sphere about the origin, this one is a unit normal speed.
struct Outward {
  using VectorType = Vec3f;
  using ValueType = float;
  float spacing;
  math::Transform transform() const { return *math::Transform::createLinearTransform(spacing); }
  VectorType operator()(const Vec3d& position, float) const { return VectorType(position).unitSafe(); }
  VectorType operator()(const Coord& node, float) const { return node.asVec3s().unitSafe(); }
};

// The greatest distance from the exact sphere of the surface's crossings of the grid's edges.
double worstError(const FloatGrid& grid, double spacing, double radius) {
  auto values = grid.getConstAccessor();
  double worst = 0;
  for (auto node = grid.cbeginValueOn(); node; ++node) {
    for (int axis = 0; axis < 3; axis++) {
      Coord next = node.getCoord();
      next[axis]++;
      const double here = *node, there = values.getValue(next);
      if ((here < 0) == (there < 0)) continue;
      Vec3d crossing = node.getCoord().asVec3d();
      crossing[axis] += here / (here - there);
      worst = std::max(worst, std::abs(crossing.length() * spacing - radius));
    }
  }
  return worst;
}

int main(int, char** arguments) {
  initialize();
  const float spacing = 1 / std::atof(arguments[1]), radius = std::atof(arguments[2]), time = std::atof(arguments[3]);
  const bool isFirstOrder = std::atoi(arguments[4]) == 1;
  const auto start = std::chrono::steady_clock::now();
  auto grid = tools::createLevelSetSphere<FloatGrid>(radius, Vec3f(0), spacing);
  tools::LevelSetAdvection<FloatGrid, Outward> advection(*grid, Outward{spacing});
  advection.setSpatialScheme(isFirstOrder ? math::FIRST_BIAS : math::HJWENO5_BIAS);
  advection.setTemporalScheme(isFirstOrder ? math::TVD_RK1 : math::TVD_RK3);
  advection.setTrackerSpatialScheme(isFirstOrder ? math::FIRST_BIAS : math::HJWENO5_BIAS);
  // One round of redistancing a step, as Isofront does, where the default is three.
  advection.setNormCount(1);
  const size_t steps = advection.advect(0, time);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  // getrusage would count what the parent held.
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word && word != "VmHWM:";) {}
  long peakKilobytes = 0;
  status >> peakKilobytes;
  std::printf("{\"seconds\": %g, \"peakBytes\": %ld, \"steps\": %zu, \"error\": %g}\n", seconds.count(), 1024 * peakKilobytes,
              steps, worstError(*grid, spacing, radius + time));
}

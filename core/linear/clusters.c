#include "linear/clusters.h"

enum { ROUNDS = 5, MOST_CHAINED = 400 };

typedef struct Cloud {
  const double *points;
  const double *weights;
  int count;
  int width;
  GArray *centres;
  int *nearest;
  double *distances;
} Cloud;

double clusters_distance(const double *first, const double *second, int width) {
  double sum = 0;
  for (int i = 0; i < width; i++)
    sum += (first[i] - second[i]) * (first[i] - second[i]);
  return sum;
}

static void attract(const Cloud *cloud, int c) {
  const double *centre = cloud->points + at(g_array_index(cloud->centres, int, c), cloud->width);
  for (int s = 0; s < cloud->count; s++) {
    const double distance =
        clusters_distance(cloud->points + at(s, cloud->width), centre, cloud->width);
    if (c == 0 || distance < cloud->distances[s]) {
      cloud->distances[s] = distance;
      cloud->nearest[s] = c;
    }
  }
}

/* Moves a centre to the member nearest to its cluster's mean. */
static void recentre(const Cloud *cloud, int c) {
  g_autofree double *mean = doubles_new(cloud->width);
  double mass = 0;
  for (int s = 0; s < cloud->count; s++) {
    const double weight = cloud->nearest[s] == c ? cloud->weights[s] : 0;
    mass += weight;
    for (int i = 0; i < cloud->width && weight > 0; i++)
      mean[i] += weight / mass * (cloud->points[at(s, cloud->width) + i] - mean[i]);
  }
  double least = INFINITY;
  for (int s = 0; s < cloud->count; s++) {
    const double distance =
        cloud->nearest[s] == c
            ? clusters_distance(cloud->points + at(s, cloud->width), mean, cloud->width)
            : INFINITY;
    if (distance < least) {
      least = distance;
      g_array_index(cloud->centres, int, c) = s;
    }
  }
}

static int compare_ints(const void *first, const void *second) {
  return *(const int *)first - *(const int *)second;
}

GArray *clusters_choose(const double *points, const double *weights, int count, int width,
                        int most) {
  g_autofree int *nearest = g_new0(int, count + 1);
  g_autofree double *distances = doubles_new(count);
  const Cloud cloud = {points,  weights,  count, width, g_array_new(FALSE, FALSE, sizeof(int)),
                       nearest, distances};
  for (int next = count > 0 ? 0 : -1; next >= 0 && (int)cloud.centres->len < most;) {
    attract(&cloud, (int)g_array_append_val(cloud.centres, next)->len - 1);
    double worst = 0;
    next = -1;
    for (int s = 0; s < count; s++) {
      next = weights[s] * distances[s] > worst ? s : next;
      worst = MAX(worst, weights[s] * distances[s]);
    }
  }
  for (int round = 0; round < ROUNDS; round++) {
    for (int c = 0; c < (int)cloud.centres->len; c++)
      recentre(&cloud, c);
    for (int c = 0; c < (int)cloud.centres->len; c++)
      attract(&cloud, c);
  }
  g_array_sort(cloud.centres, compare_ints);
  return cloud.centres;
}

int *clusters_chain(const Model *model, const double *states, int count) {
  const int n = model->states;
  int *order = g_new(int, count + 1);
  for (int k = 0; k < count; k++)
    order[k] = k;
  if (count < 3 || count > MOST_CHAINED)
    return order;
  g_autofree double *scaled = doubles_new(at(count, n));
  for (int k = 0; k < count * n; k++)
    scaled[k] = states[k] / model->state[k % n].scale;
  for (int k = 1; k + 1 < count; k++) {
    int nearest = k;
    double least = INFINITY;
    for (int other = k; other < count; other++) {
      const double distance =
          clusters_distance(scaled + at(order[k - 1], n), scaled + at(order[other], n), n);
      nearest = distance < least ? other : nearest;
      least = MIN(least, distance);
    }
    const int moved = order[k];
    order[k] = order[nearest];
    order[nearest] = moved;
  }
  return order;
}

/* One period's values on a product of axes, and the interpolation between them. */
#pragma once

#include <stdbool.h>

enum { SHEET_AXES = 8 };

/* Nodes are evenly spaced in the axis's measure: the coordinate itself, or the logarithm of its
 * distance from an origin. */
typedef struct Axis {
  int nodes;
  bool logarithmic;
  bool exogenous; /* no policy can be lured along it, so values go on in a line past its ends */
  double origin;
  double first; /* in that measure */
  double step;
} Axis;

typedef struct Sheet {
  int width;
  Axis axes[SHEET_AXES];
  double *values; /* the last axis runs fastest; NULL until it is fitted */
} Sheet;

double axis_measure(const Axis *axis, double x);
double axis_coordinate(const Axis *axis, double measure);

double sheet_size(const Sheet *sheet);
void sheet_node(const Sheet *sheet, int index, double *state);

/* By cubics whose bends are limited, so that they do not ring beside a kink or a wall. Past the end
 * of an axis that is not exogenous, a value is never better than at that end. Returns the work. */
double sheet_values(const Sheet *sheet, const double *states, int count, double *values);

/* Gives each node that is NaN a neighbour's value, and makes each infinite one a finite wall. False
 * if no node is finite. */
bool sheet_mend(Sheet *sheet);

/* An estimate of the error of interpolation along one axis, near a state. */
double sheet_error(const Sheet *sheet, int axis, const double *state);

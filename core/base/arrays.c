#include "base/arrays.h"

void buffer_grow(Buffer *buffer, size_t count) {
  buffer->capacity = count + count / 2 + 16;
  buffer->values = g_renew(double, buffer->values, buffer->capacity);
}

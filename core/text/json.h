/* Thin additions to Jansson. */
#pragma once

#include "base/error.h"

#include <jansson.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(json_t, json_decref)

/* null unless finite. */
json_t *json_from_number(double value);
json_t *json_from_numbers(const double *values, size_t count);

/* Bytes that are not UTF-8 are replaced; NULL gives null. */
json_t *json_from_text(const char *text);

/* True if `array` holds exactly `count` numbers. */
bool json_to_numbers(const json_t *array, double *values, size_t count);

/* Numbers as base64 of little-endian doubles, which for large tables is half the size of decimals
 * and many times quicker. Unpacking returns an array to free, with a count of 0 if it is damaged.
 */
json_t *json_pack_numbers(const double *values, size_t count);
double *json_unpack_numbers(const json_t *text, size_t *count);

/* The same for any numbers of `width` bytes. Unpacking returns NULL if they are damaged. */
json_t *json_pack_words(const void *words, size_t count, size_t width);
void *json_unpack_words(const json_t *text, size_t width, size_t *count);

typedef enum JsonLayout { JSON_FOR_PEOPLE, JSON_FOR_STORAGE } JsonLayout;

/* Atomically; "-" is standard output. Every double reads back exactly. */
bool json_write(const json_t *root, const char *path, JsonLayout layout, GError **error);

/* The SHA-256 of the content, in hexadecimal, to free. Layout, the order of an object's fields and
 * the spelling of a number do not change it. docs/formats.md defines it. */
char *json_digest(json_t *root);

json_t *json_read(const char *path, GError **error);

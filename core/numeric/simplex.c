#include "numeric/simplex.h"

#include <setjmp.h>
#include <stddef.h>

static void escape(void *exit) { longjmp(*(jmp_buf *)exit, 1); }

static int swallow(void *state, const char *text) {
  (void)state, (void)text;
  return 1;
}

bool simplex_guard(void (*work)(void *state), void *state) {
  /* Freeing the environment frees a plugin's own programs too, so only its maker does. */
  const bool ours = glp_init_env() == 0;
  jmp_buf exit;
  if (setjmp(exit) != 0) {
    glp_free_env(); /* nothing in it can be used any more */
    return false;
  }
  glp_term_hook(swallow, NULL);
  glp_error_hook(escape, &exit);
  work(state);
  glp_error_hook(NULL, NULL);
  glp_term_hook(NULL, NULL);
  int blocks = 0;
  glp_mem_usage(&blocks, NULL, NULL, NULL);
  if (ours && blocks == 0)
    glp_free_env();
  return true;
}

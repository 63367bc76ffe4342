#include "model/remarks.h"

void model_append_remarks(const Model *model, GString *text) {
  if (model->shape.remark)
    g_string_append_printf(text, "%s\n", model->shape.remark);
  if (model->shape.why_approximate)
    g_string_append_printf(text, "Results are approximate, because %s.\n",
                           model->shape.why_approximate);
}

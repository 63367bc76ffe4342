#include "report/html.h"

/* Charts are drawn at about the width of a phone, so their text needs no scaling there. */
static const char STYLE[] =
    ":root{color-scheme:light dark;--ink:#1c2430;--soft:#566170;--rule:#dde2e8;--paper:#fff;"
    "--panel:#f2f5f9;--first:#1663b5;--second:#c2570c}"
    "@media(prefers-color-scheme:dark){:root{--ink:#e6eaf0;--soft:#a3adba;--rule:#343c48;"
    "--paper:#14181e;--panel:#1f252e;--first:#6fb1f5;--second:#f5a25d}}\n"
    "body{margin:0;background:var(--paper);color:var(--ink);font:16px/1.5 system-ui,sans-serif}"
    "main{max-width:1120px;margin:auto;padding:16px 16px 48px;overflow-wrap:break-word}"
    "h1{font-size:1.7em;margin:.4em 0 0}p{max-width:50em}"
    "h2{font-size:1.25em;margin:1.8em 0 .3em;padding-top:.8em;border-top:1px solid var(--rule)}"
    "h3{font-size:1em;margin:1em 0 .2em}h1+p,small{color:var(--soft)}h1+p{margin-top:0}\n"
    "#verdict{background:var(--panel);border-left:4px solid var(--first);padding:.1em 1em;"
    "font-size:1.1em;margin-bottom:1em}"
    "pre{background:var(--panel);padding:.8em 1em;white-space:pre-wrap;overflow-wrap:anywhere}"
    "pre span{display:inline-block}"
    "summary{cursor:pointer;color:var(--first);margin:.6em 0}\n"
    ".scroll{overflow-x:auto}table{border-collapse:collapse;font-variant-numeric:tabular-nums;"
    "font-size:.92em;margin:.5em 0}th,td{padding:.3em .7em;border-bottom:1px solid var(--rule);"
    "text-align:right;white-space:nowrap}thead th{color:var(--soft);font-weight:500;"
    "white-space:normal;vertical-align:bottom}tr>:first-child{text-align:left;padding-left:0;"
    "white-space:normal}tbody th{font-weight:400;max-width:16em}"
    "#parameters td,#parameters th{text-align:left;white-space:normal}"
    "#parameters td{overflow-wrap:anywhere}"
    "@media(max-width:500px){table{font-size:.85em}th,td{padding:.3em .4em}}\n"
    ".charts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(320px,100%),1fr));"
    "gap:12px 20px}figure{margin:0;max-width:460px;min-width:0;break-inside:avoid}"
    "figcaption{font-weight:600;font-size:.92em}svg{display:block;width:100%;height:auto}"
    "svg text{font-size:12px;fill:var(--soft)}.grid{stroke:var(--rule)}.zero{stroke:var(--soft)}\n"
    ".first{color:var(--first)}.second{color:var(--second)}.other{color:var(--soft)}"
    ".line,.edge{fill:none;stroke:currentColor;stroke-width:2;stroke-linejoin:round}"
    ".edge{stroke-width:1}.line.second{stroke-dasharray:6 3}.edge.second{stroke-dasharray:2 2}"
    ".line.dense{stroke-width:1.2}"
    ".band{fill:currentColor;opacity:.17}.mark{fill:currentColor}"
    ".whisker{stroke:currentColor;stroke-width:1.5}"
    ".key{font-size:.92em}.key span{margin-right:1.2em}"
    ".key i{display:inline-block;width:26px;margin-right:6px;vertical-align:middle;"
    "border-top:3px solid}.key i.second{border-top-style:dashed}\n";

void html_text(GString *page, const char *text) {
  g_autofree char *valid = g_utf8_make_valid(text, -1);
  g_autofree char *escaped = g_markup_escape_text(valid, -1);
  g_string_append(page, escaped);
}

void html_element(GString *page, const char *tag, const char *text) {
  g_string_append_printf(page, "<%s>", tag);
  html_text(page, text);
  g_string_append_printf(page, "</%s>", tag);
}

void html_printf(GString *page, const char *tag, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  html_element(page, tag, text);
}

void html_table_open(GString *page, const char *const *heads) {
  g_string_append(page, "\n<div class=\"scroll\"><table><thead><tr>");
  for (; *heads; heads++)
    html_element(page, "th", *heads);
  g_string_append(page, "</tr></thead><tbody>\n");
}

void html_table_close(GString *page) { g_string_append(page, "</tbody></table></div>\n"); }

void html_open(GString *page, const char *title) {
  g_string_append(page, "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
                        "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n"
                        "<meta http-equiv=\"Content-Security-Policy\" "
                        "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n");
  html_element(page, "title", title);
  g_string_append_printf(page, "\n<style>%s</style></head>\n<body><main>\n", STYLE);
}

void html_close(GString *page) { g_string_append(page, "\n</main></body></html>\n"); }

#pragma once

/* In a line for the shell: the plugin that tests/sdk/meson.build makes under this name. */
#define MODEL(name) "\"$BUILD/tests/sdk/" name ".so\""

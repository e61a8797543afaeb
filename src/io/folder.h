/* Folders for the files that earshot writes. */
#pragma once

#include "base/report.h"

/** Makes the folder that `path` lies in, and those above it. */
bool folder_make_for(const char *path, Report *report);

/** What follows the last slash. */
const char *path_base_name(const char *path);

// The program's version. The Makefile reads it from here.
#pragma once

#define TASKLEAP_VERSION "1.0.0"

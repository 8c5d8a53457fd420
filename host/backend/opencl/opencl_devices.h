// The OpenCL devices of this machine, over all its platforms.
#pragma once

#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>
#include <stdbool.h>

#include "base/vector.h"

#define OPENCL_INSTALL_HINT "install Debian's pocl-opencl-icd, or your card's runtime"

typedef struct {
    cl_device_id id;
    char name[128], platform[128];
    bool is_cpu, is_card, has_compiler;
} opencl_device;

typedef VECTOR(opencl_device) opencl_device_list;

// Empty where no platform is installed. A device's index is its number for --device. Release with
// VECTOR_FREE.
opencl_device_list opencl_devices(void);

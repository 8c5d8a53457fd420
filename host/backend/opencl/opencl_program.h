// Chooses an OpenCL device and puts the engine's kernel on it.
#pragma once

#include "base/failure.h"
#include "host/backend/opencl/opencl_devices.h"

typedef struct {
    cl_device_id device;
    cl_context context;
    cl_program program;
} opencl_program;

// `device` is one of:
//   NULL    the kernel's source, on the first CPU or else the first device that can compile it
//   N       the same on device N of opencl_devices()
//   FILE    an .xclbin or .aocx, on the first FPGA card that takes it
//   N:FILE  any binary that device N takes
// Close it whether or not this succeeds.
bool opencl_program_open(opencl_program *self, const char *device, failure *why);
void opencl_program_close(opencl_program *self);

// True for CL_SUCCESS. `action` completes "OpenCL could not".
bool opencl_check(cl_int status, const char *action, failure *why);

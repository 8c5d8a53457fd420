// The subcommands, in the order of the help. COMMAND(x) stands for `const cli_command x_command`.
// main.c includes this list once for each use.

// Recording and simulating
COMMAND(record)
COMMAND(sim)
COMMAND(run)
COMMAND(validate)
COMMAND(info)
COMMAND(machines)
COMMAND(calibrate)

// Many runs
COMMAND(sweep)
COMMAND(study)
COMMAND(point)

// Other tools' files
COMMAND(import)
COMMAND(export)
COMMAND(simpoint)

// Engines
COMMAND(backends)
COMMAND(selftest)

// Any bytes are either refused with a message, or make a machine that reads back the same.
#include <stdlib.h>
#include <string.h>

#include "base/files/text.h"
#include "models/machine/machine_file.h"

static void check_round_trip(const machine *arch) {
    char *text = machine_text(arch);
    machine again;
    failure why;
    if (!machine_parse(text, "again.ini", &again, &why))
        abort();
    char *text_again = machine_text(&again);
    if (strcmp(text, text_again) != 0)
        abort();
    free(text_again);
    free(text);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    failure why = {""};
    machine arch;
    char *text = text_decode(bytes, size_bytes, &why);
    if (text && machine_parse(text, "fuzz.ini", &arch, &why) && machine_check(&arch, &why))
        check_round_trip(&arch);
    else if (!why.message[0])
        abort();
    // A whole file is no setting, and looking for the nearest key to one is slow.
    if (text && !strchr(text, '\n') && machine_load(MACHINE_DEFAULT, &arch, &why))
        machine_set(&arch, text, &why);
    free(text);
    return 0;
}

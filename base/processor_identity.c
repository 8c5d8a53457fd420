#include "base/processor_identity.h"

#include <cpuid.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/files/text.h"

#define FIRST_BRAND_LEAF 0x80000002

// Release with free().
static char *read_brand(void) {
    unsigned words[13] = {0};
    for (unsigned *part = words, leaf = FIRST_BRAND_LEAF; part < words + 12; part += 4)
        __get_cpuid(leaf++, &part[0], &part[1], &part[2], &part[3]);
    return text_printable(text_trim((char *)words));
}

processor_identity processor_identify(void) {
    processor_identity self = {0};
    unsigned vendor[3] = {0}, signature = 0, features = 0, unused = 0;
    __get_cpuid(0, &unused, &vendor[0], &vendor[2], &vendor[1]);
    memcpy(self.vendor, vendor, sizeof vendor);
    __get_cpuid(1, &signature, &unused, &features, &unused);
    self.family = (signature >> 8 & 15) + (signature >> 20 & 255);
    self.model = (signature >> 4 & 15) | (signature >> 12 & 240);
    self.is_virtual = features >> 31;
    char *brand = read_brand();
    snprintf(self.text, sizeof self.text, "%s (%s, family %u, model %u)",
             *brand ? brand : "no name", self.vendor, self.family, self.model);
    free(brand);
    return self;
}

#include "host/cli/help.h"

#include <stdio.h>
#include <string.h>

#define PAGE_COLUMNS 80
#define HELP_COLUMN 28

static void print_option(const char *names, const char *value, const char *help) {
    int column = printf("  %s%s%s", names, value ? " " : "", value ? value : "");
    bool line_is_full = column + 2 > HELP_COLUMN;
    while (*help) {
        int length = (int)strcspn(help, " ");
        if (line_is_full || column + 1 + length > PAGE_COLUMNS) {
            putchar('\n');
            column = 0;
            line_is_full = false;
        }
        column +=
            printf("%*s%.*s", column < HELP_COLUMN ? HELP_COLUMN - column : 1, "", length, help);
        help += length + strspn(help + length, " ");
    }
    putchar('\n');
}

static void print_lines(const char *indent, const char *text) {
    while (*text) {
        int length = (int)strcspn(text, "\n");
        printf("%s%.*s\n", length ? indent : "", length, text);
        text += length + (text[length] == '\n');
    }
}

void help_print(const cli_command *command, const cli_option *const *tables) {
    printf("Usage: taskleap %s %s\n\n", command->name, command->usage);
    print_lines("", command->description ? command->description : command->summary);
    puts("\nOptions:");
    print_option("-h, --help", NULL, "show this help");
    for (; *tables; tables++)
        for (const cli_option *option = *tables; option->names; option++)
            if (option->set)
                print_option(option->names, option->value, option->help);
            else
                printf("\n%s:\n", option->help);
    if (command->examples) {
        puts("\nExamples:");
        print_lines("  ", command->examples);
    }
}

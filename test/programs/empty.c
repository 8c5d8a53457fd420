// The least of programs, for linking statically.
int main(void) {
    return 0;
}

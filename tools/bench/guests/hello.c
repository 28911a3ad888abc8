#include "console.h"

int main(void) { print("Hello, world\n"); }

// Uses the host through picolibc's semihosting library.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>

int main(int argc, char **argv) {
  printf("last arguments: %s %s\n", argv[argc - 2], argv[argc - 1]);

  char line[32];
  FILE *in = fopen("in.txt", "r");
  fseek(in, 0, SEEK_END);
  printf("size: %ld\n", ftell(in));
  fseek(in, 6, SEEK_SET);
  printf("read: %s", fgets(line, sizeof line, in));
  fclose(in);
  printf("removed: %d\n", remove("in.txt"));
  in = fopen("in.txt", "r");
  printf("gone: %d\n", !in && errno == ENOENT);

  FILE *out = fopen("out.txt", "w");
  for (int i = 0; i < 1000; i++) fprintf(out, "%d\n", i);
  fclose(out);

  clock_t start = clock();
  while (clock() == start) {}
  printf("year: %d\n", time(NULL) > 1700000000);
  return 42;
}

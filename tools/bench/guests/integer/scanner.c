/* Branches and a jump table: a state machine that splits text into tokens. */
#include "work.h"

enum { LENGTH = 1500 };
enum state { BETWEEN, WORD, NUMBER, FRACTION, STRING, ESCAPE, COMMENT, STATES };

static const char *const PIECES[] = {
  "total ", "x1=", "4096,", "3.1415 ", "\"say \\\"hi\\\"\" ", "# a remark\n", "(", "limit_of_rows+",
};
static char text[LENGTH];

static int is_digit(char c) { return c >= '0' && c <= '9'; }
static int is_letter(char c) { return (c >= 'a' && c <= 'z') || c == '_'; }

static enum state step(enum state state, char c) {
  switch (state) {
  case BETWEEN: return is_letter(c) ? WORD : is_digit(c) ? NUMBER : c == '"' ? STRING : c == '#' ? COMMENT : BETWEEN;
  case WORD: return is_letter(c) || is_digit(c) ? WORD : BETWEEN;
  case NUMBER: return is_digit(c) ? NUMBER : c == '.' ? FRACTION : BETWEEN;
  case FRACTION: return is_digit(c) ? FRACTION : BETWEEN;
  case STRING: return c == '"' ? BETWEEN : c == '\\' ? ESCAPE : STRING;
  case ESCAPE: return STRING;
  default: return c == '\n' ? BETWEEN : COMMENT;
  }
}

uint32_t scanner(uint32_t seed) {
  const char *piece = "";
  for (int i = 0; i < LENGTH; i++) {
    if (!*piece) piece = PIECES[draw(&seed) % (sizeof PIECES / sizeof *PIECES)];
    text[i] = *piece++;
  }
  static uint32_t entered[STATES];
  uint32_t digest = 0;
  enum state state = BETWEEN;
  for (int i = 0; i < LENGTH; i++) {
    enum state next = step(state, text[i]);
    if (next != state) digest = mix(digest, ++entered[next] + i);
    state = next;
  }
  return digest;
}

/* Floating point: bodies under gravity in double precision, then the spectrum of one's path in single precision. */
#include <math.h>
#include <stdio.h>

enum { BODIES = 12, STEPS = 65536, FREQUENCIES = 24 };
static const double STEP = 0.002, SOFTENING = 0.01;

static struct { double mass, at[3], speed[3]; } bodies[BODIES];
static float path[STEPS];

static void advance(void) {
  for (int i = 0; i < BODIES; i++) {
    for (int j = 0; j < i; j++) {
      double gap[3], square = SOFTENING;
      for (int k = 0; k < 3; k++) gap[k] = bodies[j].at[k] - bodies[i].at[k], square += gap[k] * gap[k];
      double pull = STEP / (square * sqrt(square));
      for (int k = 0; k < 3; k++) {
        bodies[i].speed[k] += gap[k] * pull * bodies[j].mass;
        bodies[j].speed[k] -= gap[k] * pull * bodies[i].mass;
      }
    }
  }
  for (int i = 0; i < BODIES; i++) {
    for (int k = 0; k < 3; k++) bodies[i].at[k] += STEP * bodies[i].speed[k];
  }
}

int main(void) {
  for (int i = 0; i < BODIES; i++) {
    bodies[i].mass = exp(-0.3 * i);
    for (int k = 0; k < 3; k++) bodies[i].at[k] = i * cos(i + 2.0 * k), bodies[i].speed[k] = 0.3 * sin(i * k + 1.0);
  }
  for (int step = 0; step < STEPS; step++) advance(), path[step] = bodies[1].at[0];
  for (int frequency = 1; frequency <= FREQUENCIES; frequency++) {
    float real = 0, imaginary = 0;
    for (int step = 0; step < STEPS; step++) {
      float angle = 2 * (float)M_PI * frequency * step / STEPS;
      real += path[step] * cosf(angle), imaginary -= path[step] * sinf(angle);
    }
    printf("%a\n", hypotf(real, imaginary));
  }
  /* The motion is chaotic, so one wrong rounding anywhere shows here. */
  printf("%a %a %a\n", bodies[0].at[0], bodies[0].at[1], bodies[0].at[2]);
}

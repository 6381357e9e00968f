/* A heuristic of your own in C, for line sequencing: print random sequences.
 *
 *   cc -o shuffle examples/shuffle.c
 *   optgap solve fattahi-1 --method "cmd:./shuffle {instance} {seed} {time_limit}"
 *
 * optgap checks each one and keeps the best. A real program would use a JSON library, cost its
 * solutions itself, and print only those that improve.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_TEXT = 1 << 20, MAX_UNITS = 100000, SAMPLES = 500 };

int main(int argc, char **argv) {
    static char text[MAX_TEXT];
    static int sequence[MAX_UNITS];
    FILE *file = argc == 4 ? fopen(argv[1], "r") : NULL;
    char *at = file && fread(text, 1, MAX_TEXT - 1, file) ? strstr(text, "\"demand\": [") : NULL;
    if (!at) {
        fprintf(stderr, "usage: shuffle LINE.json SEED SECONDS\n");
        return 2;
    }
    srand((unsigned)atol(argv[2]) + 1);
    double seconds = atof(argv[3]);

    int units = 0;
    at = strchr(at, '[');
    for (int model = 0; *at != ']'; model++)
        for (long left = strtol(at + 1, &at, 10); left > 0; left--) sequence[units++] = model;
    printf("read %d units\n", units); /* not JSON, so it goes to the run's log */

    for (int sample = 0; sample < SAMPLES && clock() < seconds * CLOCKS_PER_SEC; sample++) {
        for (int i = units - 1; i > 0; i--) {
            int j = rand() % (i + 1), held = sequence[i];
            sequence[i] = sequence[j];
            sequence[j] = held;
        }
        printf("{\"sequence\": [");
        for (int i = 0; i < units; i++) printf(i ? ", %d" : "%d", sequence[i]);
        printf("]}\n");
        fflush(stdout); /* or a run that is killed loses its last solutions */
    }
    return 0;
}

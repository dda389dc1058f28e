/* What the loop and the terms know of a tangent. */

/* CONSERVATIVE takes the nearest loads that have a potential, to judge stability by. */
typedef enum { EXACT, CONSERVATIVE } Loading;

typedef struct Tangent {
    int64_t unstable_modes; /* with the tensions held */
    /* Answers each element's `stress`, which counts as zero outside the span. Gives the span in
     * which it wrote the response: `change`, and under load `turn` and the rod's `tip_turn`. */
    Span (*respond)(const struct Tangent *self, Rod *, Span stressed);
    double (*size)(const Rod *); /* of the last response, to the whole rod's stress [rad] */
} Tangent;

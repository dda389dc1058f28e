/* What the loop and the terms know of a tangent. */

/* CONSERVATIVE takes the nearest loads that have a potential, to judge stability by. */
typedef enum { EXACT, CONSERVATIVE } Loading;

typedef struct Tangent {
    /* Gives the count of modes that are unstable with the tensions held. */
    int64_t (*factorise)(Rod *, Loading);
    /* From `stress`, which counts as zero outside the span, to `change`, in the span that it gives.
     */
    Span (*respond)(const struct Tangent *self, Rod *, Span stressed);
    double (*size)(const Rod *); /* of the last response, to the whole rod's stress [rad] */
} Tangent;

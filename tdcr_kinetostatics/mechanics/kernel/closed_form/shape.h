/* The whole backbone for one configuration, with cells and points across the lanes. */

/* The running integrals of the tangent, across and along the segment's start, at each cell edge. */
INLINE void integrate_cells(const double *table, int64_t cells, double bend, double total,
                            double *across, double *ahead) {
    for (int64_t cell = 0; cell < cells; cell += LANES) {
        vec sines = {0}, cosines = {0};
        EACH (node, CELL_NODES) {
            const double *share = table + node * cells + cell;
            vec weight =
                load(share + CELL_NODES * cells) - total * load(share + 2 * CELL_NODES * cells);
            vec sine, cosine;
            sine_cosine(bend * load(share), &sine, &cosine);
            sines += weight * sine;
            cosines += weight * cosine;
        }
        store(across + cell + 1, sines);
        store(ahead + cell + 1, cosines);
    }
    double across_so_far = across[0] = 0, ahead_so_far = ahead[0] = 0;
    for (int64_t edge = 1; edge <= cells; edge++) {
        across[edge] = across_so_far += across[edge];
        ahead[edge] = ahead_so_far += ahead[edge];
    }
}

static bool shape(const Model *model, const Grid *grid, const double *tensions, double *scratch,
                  double *out) {
    const int64_t n = model->tendons;
    vec columns[PADDED(n)];
    Resultant resultants[model->segments];
    read_rows(tensions, n, 1, columns);
    if (any(find_resultants(model, columns, resultants))) return false;

    double *across = scratch, *ahead = scratch + grid->scratch, *row_start = out;
    double *end = out + POINT_ROWS * grid->points;
    const double *start = model->mount;
    for (int64_t index = 0; index < model->segments; index++, start = end, end += 7) {
        const GridSegment *part = AT(GridSegment, grid, grid->segments_at) + index;
        double a = resultants[index].a[0], b = resultants[index].b[0];
        double total = resultants[index].total[0], bend = sqrt(a * a + b * b);
        /* When straight, the direction multiplies only zeros. */
        double towards_x = bend > 0 ? a / bend : 0, towards_y = bend > 0 ? b / bend : 0;
        integrate_cells(AT(double, grid, part->cells_at), part->cells, bend, total, across, ahead);

        Quaternion q = splat_quaternion(start + 3);
        Axes axes = axes_of(q);
        Vector side = plus_times(times(axes.x, splat(towards_x)), axes.y, splat(towards_y));
        const double *table = AT(double, grid, part->points_at);
        const int64_t *edges = AT(int64_t, grid, part->cells_before_at);
        const int64_t stride = PADDED(part->points + 1); /* the extra point is the segment's end */
        for (int64_t point = 0; point <= part->points; point += LANES) {
            vec sideways = {0}, forwards = {0}, sine, cosine;
            EACH (lane, LANES) sideways[lane] = across[edges[point + lane]];
            EACH (lane, LANES) forwards[lane] = ahead[edges[point + lane]];
            Vector p =
                plus_times(plus_times(splat_vector(start), side, sideways), axes.z, forwards);
            sine_cosine(bend / 2 * load(table + point), &sine, &cosine);
            Quaternion turned = bend_by(q, -towards_y * sine, towards_x * sine, cosine);
            vec rows[POINT_ROWS] = {p.x,
                                    p.y,
                                    p.z,
                                    turned.x,
                                    turned.y,
                                    turned.z,
                                    turned.w,
                                    0 - total * load(table + stride + point),
                                    bend * load(table + 2 * stride + point),
                                    {0}};
            int64_t left = part->points - point;
            if (left >= LANES) {
                EACH (row, POINT_ROWS) store(row_start + row * grid->points + point, rows[row]);
                continue;
            }
            for (int lane = 0; lane < left; lane++)
                for (int row = 0; row < POINT_ROWS; row++)
                    row_start[row * grid->points + point + lane] = rows[row][lane];
            for (int row = 0; row < 7; row++) end[row] = rows[row][left];
        }
        row_start += part->points;
    }

    Vector tip = plus(splat_vector(start),
                      rotate(splat_quaternion(start + 3), splat_vector(model->tip_offset)));
    end[0] = tip.x[0], end[1] = tip.y[0], end[2] = tip.z[0];
    for (int row = 3; row < 7; row++) end[row] = start[row];

    const double *compliance = AT(double, model, model->compliance_at);
    for (int64_t first = 0; first < n; first += LANES) {
        vec pulled_in = -load(AT(double, model, model->pretension_at) + first);
        FOR (tendon, n)
            pulled_in += tensions[tendon] * load(compliance + tendon * PADDED(n) + first);
        EACH_LANE (lane)
            if (first + lane < n) end[7 + first + lane] = pulled_in[lane];
    }
    FOR (tendon, n) end[7 + n + tendon] = tensions[tendon];
    return true;
}

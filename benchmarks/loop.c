/* The unbiased loop as one would write it in plain C, for benchmarks/loop.py to time.
 * x is the error over alpha, v the filter's error over alpha squared; the sines come from a table. */
#include <math.h>
#include <stdlib.h>

/* The error after `steps` steps, under the largest delay or, if `worst`, the worst one. */
double run(int n, const double *hessian, const double *start, const double *amplitudes, double v,
           double adaptation, double filter, double decay, long period, int max_delay, int worst, long steps)
{
    int window = max_delay + 1;
    double *sines = malloc(sizeof(double) * period * n);
    double x[n], point[n], direction[n], demodulation[n], costs[window], aged[window];
    double growth = 1 / (1 - decay), scale = pow(growth, max_delay), cost = 0, peak = 0, square = 0;

    for (long j = 0; j < period; j++)
        for (int i = 0; i < n; i++)
            sines[j * n + i] = sin(2 * M_PI * ((i + 1) * j % period) / period);
    for (int i = 0; i < n; i++) {
        x[i] = start[i] * scale;
        demodulation[i] = 2 / amplitudes[i];
    }
    v *= scale * scale;
    for (int i = 0; i < n; i++)
        for (int l = 0; l < n; l++)
            cost += start[i] * hessian[i * n + l] * start[l] / 2;
    for (int d = 0; d < window; d++) {
        aged[d] = pow(growth, 2 * d);
        costs[d] = cost * aged[d];
    }

    long phase = max_delay % period;
    int place = max_delay;
    for (long j = max_delay; j < steps; j++) {
        const double *sine = sines + phase * n;
        double slope = 0, curvature = 0, passed;
        for (int i = 0; i < n; i++) {
            point[i] = j > max_delay ? x[i] + amplitudes[i] * sine[i] : x[i];
            direction[i] = demodulation[i] * sine[i];
        }
        cost = 0;
        for (int i = 0; i < n; i++) {
            double row = 0;
            for (int l = 0; l < n; l++)
                row += hessian[i * n + l] * point[l];
            cost += row * point[i];
        }
        costs[place] = cost / 2;
        if (worst) {
            double high = -INFINITY, low = INFINITY;
            for (int d = 0; d < window; d++) {
                double u = costs[place < d ? place - d + window : place - d] * aged[d] - v;
                high = u > high ? u : high;
                low = u < low ? u : low;
            }
            for (int i = 0; i < n; i++) {
                double row = 0;
                for (int l = 0; l < n; l++)
                    row += hessian[i * n + l] * direction[l];
                slope += row * x[i];
                curvature += row * direction[i];
            }
            passed = adaptation * curvature * (high + low) / 2 > slope ? high : low;
        } else {
            passed = costs[place == max_delay ? 0 : place + 1] * aged[max_delay] - v;
        }
        square = 0;
        for (int i = 0; i < n; i++) {
            x[i] = (x[i] - adaptation * passed * direction[i]) * growth;
            square += x[i] * x[i];
        }
        v = (v + filter * passed) * growth * growth;
        peak = square > peak ? square : peak;
        phase = phase + 1 == period ? 0 : phase + 1;
        place = place == max_delay ? 0 : place + 1;
    }
    free(sines);
    return peak < INFINITY ? sqrt(square) * pow(1 - decay, steps) : INFINITY;
}

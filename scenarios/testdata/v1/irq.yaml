model: irq
arrivals:
  trace: {file: gaps.csv, column: gap, kind: gaps, unit: us}
timer: {dist: uniform, min: 80us, max: 120us}
timer_from: last_interrupt
frames: 16
overhead: {dist: empirical, file: gaps.csv, column: cost, unit: us}
overhead_at: after
service: {dist: negative_binomial, mean: 10us, cv: 1, step: 0.5us, min: 1}
max_wait: 5200us
step: 1us

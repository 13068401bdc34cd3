# SPDX-License-Identifier: BSD-3-Clause
# Benchmarks in C: NAME stands for NAME.c, beside what it links with. benchmarks/run runs them.
programs = {
}

foreach name, deps : programs
    executable(name, name + '.c', dependencies: deps)
endforeach

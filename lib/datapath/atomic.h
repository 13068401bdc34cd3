/* SPDX-License-Identifier: BSD-3-Clause */
/* Access to words that one thread writes while others read. */
#pragma once

/* For a word that stands alone. */
#define FB_LOAD(place) __atomic_load_n(&(place), __ATOMIC_RELAXED)
#define FB_STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELAXED)

/* For a word that leads to other memory: who reads it sees all that was written before it. */
#define FB_ACQUIRE(place) __atomic_load_n(&(place), __ATOMIC_ACQUIRE)
#define FB_PUBLISH(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELEASE)

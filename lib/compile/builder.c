/* SPDX-License-Identifier: BSD-3-Clause */
#include "compile/builder.h"

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/clock.h"
#include "compile/trie.h"

/* It shares the control thread's CPU, and a request matters more than a trie. */
#define NICENESS 10

struct fb_builder {
	pthread_t thread;
	sem_t wake;
	struct fb_job *job; /* NULL when done */
	int socket_id;
	bool is_stopping;
};

static void
build_or_split(struct fb_builder *builder, struct fb_job *job, unsigned int first,
	       unsigned int count)
{
	struct rte_acl_ctx *trie;

	if (FB_LOAD(builder->is_stopping))
		return;
	trie = fb_trie_build(job->sets + first, count, builder->socket_id);
	if (trie != NULL) {
		job->parts[job->n_parts++] = (struct fb_job_part){trie, first, count};
		return;
	}
	job->n_failures++;
	if (count > 1) {
		build_or_split(builder, job, first, count / 2);
		build_or_split(builder, job, first + count / 2, count - count / 2);
	}
}

static void *
serve(void *context)
{
	struct fb_builder *builder = context;

	setpriority(PRIO_PROCESS, gettid(), NICENESS);
	while (!FB_LOAD(builder->is_stopping)) {
		struct fb_job *job;
		uint64_t start_ns;

		if (sem_wait(&builder->wake) != 0 || (job = FB_ACQUIRE(builder->job)) == NULL)
			continue;
		start_ns = fb_now_ns();
		build_or_split(builder, job, 0, job->n_sets);
		job->took_ns = fb_now_ns() - start_ns;
		FB_PUBLISH(builder->job, NULL);
	}
	return NULL;
}

struct fb_builder *
fb_builder_create(int socket_id)
{
	struct fb_builder *builder = calloc(1, sizeof(*builder));
	sigset_t all, before;
	int rc;

	if (builder == NULL)
		return NULL;
	builder->socket_id = socket_id;
	sem_init(&builder->wake, 0, 0);
	/* Signals are for the application's own threads. */
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &before);
	rc = pthread_create(&builder->thread, NULL, serve, builder);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	if (rc != 0) {
		free(builder);
		return NULL;
	}
	pthread_setname_np(builder->thread, "fb-tries");
	return builder;
}

void
fb_builder_destroy(struct fb_builder *builder)
{
	if (builder == NULL)
		return;
	FB_STORE(builder->is_stopping, true);
	sem_post(&builder->wake);
	pthread_join(builder->thread, NULL);
	sem_destroy(&builder->wake);
	free(builder);
}

void
fb_builder_start(struct fb_builder *builder, struct fb_job *job)
{
	FB_PUBLISH(builder->job, job);
	sem_post(&builder->wake);
}

bool
fb_builder_is_done(const struct fb_builder *builder)
{
	return FB_ACQUIRE(builder->job) == NULL;
}

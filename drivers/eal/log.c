/* SPDX-License-Identifier: BSD-3-Clause */
/* Keeps DPDK's log off the terminal, and remembers what an error message may want to quote. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_log.h>

#include "eal/internal.h"

#define COMPLAINT_SIZE 240

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static char complaint[COMPLAINT_SIZE];

/* The first line names the cause; those after it only pass the failure up. */
static ssize_t
remember(void *cookie __rte_unused, const char *text, size_t length)
{
	const char *end = memchr(text, '\n', length);

	pthread_mutex_lock(&lock);
	if (complaint[0] == '\0' && rte_log_cur_msg_loglevel() <= (int)RTE_LOG_WARNING)
		snprintf(complaint, sizeof(complaint), "%.*s",
			 (int)(end != NULL ? (size_t)(end - text) : length), text);
	pthread_mutex_unlock(&lock);
	return (ssize_t)length;
}

const char *
fb_eal_take_complaint(void)
{
	static char taken[COMPLAINT_SIZE];

	pthread_mutex_lock(&lock);
	memcpy(taken, complaint, sizeof(taken));
	complaint[0] = '\0';
	pthread_mutex_unlock(&lock);
	return taken;
}

/* EAL also writes straight to standard output and error, so both go into a pipe for the while. */
int
fb_eal_init_quietly(int argc, char **argv, char *output, size_t size)
{
	int ends[2], saved[2], rc;
	ssize_t length;

	output[0] = '\0';
	if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
		return -errno;
	fflush(stdout);
	for (int i = 0; i < 2; i++) {
		saved[i] = fcntl(STDOUT_FILENO + i, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
		dup2(ends[1], STDOUT_FILENO + i);
	}

	rc = rte_eal_init(argc, argv) < 0 ? -(rte_errno != 0 ? rte_errno : EIO) : 0;

	fflush(stdout);
	clearerr(stdout);
	for (int i = 0; i < 2; i++) {
		dup2(saved[i], STDOUT_FILENO + i);
		close(saved[i]);
	}
	length = read(ends[0], output, size - 1);
	output[length > 0 ? length : 0] = '\0';
	close(ends[0]);
	close(ends[1]);
	rte_openlog_stream(fopencookie(NULL, "w", (cookie_io_functions_t){.write = remember}));
	return rc;
}

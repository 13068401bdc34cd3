/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"

/* Were a standard stream closed, the next file to be opened would get what is meant for it. */
static void
occupy_closed_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
			return;
}

/* Results that didn't arrive are a failure. A reader that left, as head(1) does, needs no words. */
static int
finish_output(int status)
{
	int earlier = errno;
	int error = fflush(stdout) != 0 ? errno : earlier;

	if (!ferror(stdout))
		return status;
	if (error != EPIPE)
		cli_fail(CLI_FAILED, "cannot write to standard output: %s", strerror(error));
	return status != CLI_DONE ? status : CLI_FAILED;
}

int
main(int argc, char **argv)
{
	occupy_closed_streams();
	/* A closed pipe or a file size limit fails the write, so that the command can clean up. */
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	return finish_output(cli_main(argc, argv));
}

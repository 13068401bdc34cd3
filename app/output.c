/* SPDX-License-Identifier: BSD-3-Clause */
#include "output.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPORARY_NAME ".flowbind-XXXXXX"
#define MAX_LINKS 40

/* What a signal must clean up. */
static const struct output *volatile open_outputs;
static volatile size_t n_open_outputs;

static void
remove_temporaries_and_die(int signal_number)
{
	for (size_t i = 0; i < n_open_outputs; i++)
		if (open_outputs[i].temporary != NULL)
			unlink(open_outputs[i].temporary);
	signal(signal_number, SIG_DFL);
	raise(signal_number);
}

static void
clean_up_on_signals(const struct output *outputs, size_t count)
{
	static const int signals[] = {SIGHUP, SIGINT, SIGTERM};

	open_outputs = outputs;
	n_open_outputs = count;
	for (size_t i = 0; i < FB_DIM(signals); i++)
		if (signal(signals[i], remove_temporaries_and_die) == SIG_IGN)
			signal(signals[i], SIG_IGN);
}

static bool
same_inode(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* As "-", or as /dev/stdout and the like. */
static bool
is_standard_output(const char *path)
{
	struct stat named, ours;

	if (path == NULL || strcmp(path, "/dev/null") == 0)
		return false;
	return strcmp(path, "-") == 0 ||
	       (stat(path, &named) == 0 && fstat(STDOUT_FILENO, &ours) == 0 &&
		same_inode(&named, &ours));
}

/* Whether both are one regular file, by whatever names. `a` is an output. */
static bool
same_file(const char *a, const char *b, int b_as_dash)
{
	struct stat first, second;

	return (strcmp(a, "-") == 0 ? fstat(STDOUT_FILENO, &first) : stat(a, &first)) == 0 &&
	       (strcmp(b, "-") == 0 ? fstat(b_as_dash, &second) : stat(b, &second)) == 0 &&
	       S_ISREG(first.st_mode) && same_inode(&first, &second);
}

/* `name` in the folder of `path`, which is made absolute. NULL with errno on failure. */
static char *
beside(const char *path, const char *name)
{
	const char *slash = strrchr(path, '/');
	char folder[PATH_MAX], real[PATH_MAX], *joined;

	snprintf(folder, sizeof(folder), "%.*s.", slash ? (int)(slash - path + 1) : 0, path);
	if (realpath(folder, real) == NULL || asprintf(&joined, "%s/%s", real, name) < 0)
		return NULL;
	return joined;
}

/* The file that writing to `path` would write, though neither it nor a link's target need exist. */
static char *
follow_links(const char *path)
{
	char *target = beside(path, basename(path));

	for (int i = 0; i < MAX_LINKS && target != NULL; i++) {
		char link[PATH_MAX] = {0}, *next;

		if (readlink(target, link, sizeof(link) - 1) < 0)
			break;
		next = link[0] == '/' ? strdup(link) : beside(target, link);
		free(target);
		target = next;
	}
	return target;
}

static mode_t
mode_of_new_files(void)
{
	mode_t mask = umask(0);

	umask(mask);
	return 0666 & ~mask;
}

/* NULL with errno on failure. `existing` is the file that is to be replaced, if there is one. */
static FILE *
open_temporary(struct output *output, const struct stat *existing)
{
	char *name;
	int fd;

	output->target = follow_links(output->path);
	if (output->target == NULL || (existing != NULL && access(output->target, W_OK) < 0))
		return NULL;
	name = beside(output->target, TEMPORARY_NAME);
	fd = name != NULL ? mkstemp(name) : -1;
	if (fd < 0) {
		free(name);
		return NULL;
	}
	output->temporary = name;
	fchmod(fd, existing != NULL ? existing->st_mode & 0777 : mode_of_new_files());
	return fdopen(fd, "w");
}

static enum cli_status
open_one(struct output *output)
{
	struct stat existing;

	if (is_standard_output(output->path))
		output->file = fdopen(dup(STDOUT_FILENO), "w");
	else if (stat(output->path, &existing) < 0)
		output->file = errno == ENOENT ? open_temporary(output, NULL) : NULL;
	else if (S_ISREG(existing.st_mode))
		output->file = open_temporary(output, &existing);
	else
		output->file = fopen(output->path, "w");
	if (output->file == NULL)
		return cli_fail(errno == ENOSPC || errno == EDQUOT ? CLI_FAILED : CLI_BAD_INPUT,
				"cannot create %s: %s", output->path, strerror(errno));
	return CLI_DONE;
}

static bool
collide(const struct output *a, const struct output *b)
{
	if (a->target != NULL && b->target != NULL)
		return strcmp(a->target, b->target) == 0;
	return is_standard_output(a->path) && is_standard_output(b->path);
}

enum cli_status
output_open(struct output *outputs, size_t count, const char *const *inputs)
{
	clean_up_on_signals(outputs, count);
	for (struct output *output = outputs; output < outputs + count; output++) {
		enum cli_status status;

		if (output->path == NULL)
			continue;
		for (const char *const *input = inputs; *input != NULL; input++)
			if (same_file(output->path, *input, STDIN_FILENO))
				return cli_fail(CLI_BAD_INPUT,
						"%s %s is the same file as the input %s; choose "
						"another name",
						output->option, output->path, *input);
		status = open_one(output);
		if (status != CLI_DONE)
			return status;
		for (const struct output *other = outputs; other < output; other++)
			if (collide(other, output))
				return cli_fail(CLI_BAD_INPUT, "%s and %s are the same file, %s",
						other->option, output->option, output->path);
	}
	return CLI_DONE;
}

enum cli_status
output_fail(const struct output *output, int error)
{
	return cli_fail(CLI_FAILED, "cannot write %s: %s",
			strcmp(output->path, "-") == 0 ? "to standard output" : output->path,
			strerror(error));
}

enum cli_status
output_close(struct output *outputs, size_t count, enum cli_status status)
{
	for (struct output *output = outputs; output < outputs + count; output++) {
		bool failed = output->file != NULL && ferror(output->file);

		if (output->file != NULL && (fclose(output->file) != 0 || failed) &&
		    status == CLI_DONE)
			status = output_fail(output, errno != 0 ? errno : EIO);
		output->file = NULL;
	}
	for (struct output *output = outputs; output < outputs + count; output++) {
		char *temporary = output->temporary;

		if (temporary != NULL && status == CLI_DONE &&
		    rename(temporary, output->target) < 0)
			status = output_fail(output, errno);
		if (temporary != NULL && status != CLI_DONE)
			unlink(temporary);
		output->temporary = NULL;
		free(temporary);
		free(output->target);
		output->target = NULL;
	}
	n_open_outputs = 0;
	return status;
}

FILE *
output_for_summary(const struct output *outputs, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (is_standard_output(outputs[i].path))
			return stderr;
	return stdout;
}

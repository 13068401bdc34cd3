/* SPDX-License-Identifier: BSD-3-Clause */
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <termios.h>
#include <unistd.h>

#include "admin/top.h"
#include "cli.h"
#include "http/client.h"

#define FIRST_WAIT_MS 250 /* rates need two readings, and the first picture shouldn't lag */

static const char *address = "127.0.0.1:8080";
static const char *token_file;
static double interval = 1;
static uint64_t count;

static const struct cli_option options[] = {
	{"admin", "ADDR:PORT", "the instance's admin API (default 127.0.0.1:8080)", cli_text,
	 .target = &address},
	{"token-file", "FILE", "its bearer token, if it asks for one", cli_text,
	 .target = &token_file},
	{"interval", "SECONDS", "between pictures (default 1)", cli_seconds, .target = &interval},
	{"count", "N", "end after N pictures, printed one below the other", cli_number, &count,
	 .min = 1},
	{0},
};

struct top {
	struct fb_http_client *client;
	struct fb_top_reading before, now;
	bool full_screen;
	bool has_keys;
	struct termios saved;
	int signals;
};

static void
forget(struct fb_top_reading *reading)
{
	json_decref(reading->stats);
	json_decref(reading->busiest);
	*reading = (struct fb_top_reading){0};
}

static int
take_reading(struct top *top, struct fb_error *err)
{
	struct fb_top_reading next = {0};
	int result = fb_http_client_ask(top->client, "GET", "/v1/stats", NULL, &next.stats, err);

	if (result == 0)
		result = fb_http_client_ask(top->client, "GET", "/v1/busiest", NULL, &next.busiest,
					    err);
	if (result < 0) {
		forget(&next);
		return result;
	}
	forget(&top->before);
	top->before = top->now;
	top->now = next;
	return 0;
}

static void
enter_screen(struct top *top)
{
	top->has_keys = tcgetattr(STDIN_FILENO, &top->saved) == 0;
	if (top->has_keys) {
		struct termios keys = top->saved;

		keys.c_lflag &= ~(ICANON | ECHO);
		tcsetattr(STDIN_FILENO, TCSANOW, &keys);
	}
	fputs("\033[?1049h\033[?25l", stdout);
}

static void
leave_screen(const struct top *top)
{
	fputs("\033[?25h\033[?1049l", stdout);
	fflush(stdout);
	if (top->has_keys)
		tcsetattr(STDIN_FILENO, TCSAFLUSH, &top->saved);
}

static void
draw(const struct top *top, bool is_answering)
{
	struct fb_top_screen screen = {stdout, 1000, 80, top->full_screen};
	struct winsize size;
	char title[128];

	if (top->full_screen) {
		bool is_known = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0;

		screen.rows = (is_known ? size.ws_row : 24) - 1;
		screen.columns = is_known ? size.ws_col : 80;
		fputs("\033[H", stdout);
	}
	snprintf(title, sizeof(title), "flowbind at %s%s", address,
		 is_answering ? "" : " DOESN'T ANSWER");
	fb_top_draw(&screen, title, &top->before, &top->now);
	fputs(top->full_screen ? "\033[J" : "\n", stdout);
	fflush(stdout);
}

/* Returns false if the user wants to leave. */
static bool
wait_for(struct top *top, int ms)
{
	struct pollfd inputs[] = {{top->signals, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
	struct signalfd_siginfo received;
	char key;

	if (poll(inputs, 1 + top->has_keys, ms) <= 0)
		return true;
	if (inputs[0].revents == 0)
		return read(STDIN_FILENO, &key, 1) == 1 && key != 'q' && key != 'Q';
	if (read(top->signals, &received, sizeof(received)) != sizeof(received))
		return false;
	if (received.ssi_signo == SIGTSTP) {
		leave_screen(top);
		raise(SIGSTOP);
		enter_screen(top);
	}
	return received.ssi_signo == SIGTSTP || received.ssi_signo == SIGWINCH;
}

/* Signals come as input, so that the terminal is always put back as it was. */
static int
watch_signals(void)
{
	static const int numbers[] = {SIGINT, SIGTERM, SIGQUIT, SIGHUP, SIGTSTP, SIGWINCH};
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < FB_DIM(numbers); i++)
		sigaddset(&set, numbers[i]);

	int fd = signalfd(-1, &set, SFD_CLOEXEC);

	if (fd >= 0)
		sigprocmask(SIG_BLOCK, &set, NULL);
	return fd;
}

static int
interval_ms(void)
{
	return (int)(interval * 1000);
}

static void
show_full_screen(struct top *top)
{
	top->signals = watch_signals();
	enter_screen(top);
	for (int ms = FB_MIN(FIRST_WAIT_MS, interval_ms()); wait_for(top, ms); ms = interval_ms())
		draw(top, take_reading(top, NULL) == 0);
	leave_screen(top);
}

static int
print_pictures(struct top *top, struct fb_error *err)
{
	for (uint64_t i = 0; i < FB_MAX(count, 1) && !ferror(stdout); i++) {
		poll(NULL, 0, interval_ms());
		if (take_reading(top, err) < 0)
			return -EIO;
		draw(top, true);
	}
	return 0;
}

static int
run_top(const struct cli_args *args)
{
	struct top top = {.full_screen = count == 0 && isatty(STDOUT_FILENO)};
	struct fb_error err;

	(void)args;
	if (interval < 0.05 || interval > 3600)
		return cli_usage_error("--interval must be from 0.05 to 3600 seconds");
	top.client = fb_http_client_create(address, token_file, &err);
	if (top.client == NULL)
		return cli_fail(CLI_BAD_INPUT, "%s", err.text);

	int result = take_reading(&top, &err);

	if (result == 0 && top.full_screen)
		show_full_screen(&top);
	else if (result == 0)
		result = print_pictures(&top, &err);
	forget(&top.before);
	forget(&top.now);
	fb_http_client_destroy(top.client);
	return result == 0 ? CLI_DONE : cli_fail(CLI_FAILED, "%s", err.text);
}

CLI_COMMAND(top, .summary = "watch a running instance",
	    .usage = "[--admin ADDR:PORT] [--interval SECONDS] [--count N]",
	    .description = "Shows rates by worker and by 5QI, drops by reason, and the busiest "
			   "sessions of a `flowbind run --admin`. Press q to leave. If the output "
			   "isn't a terminal, prints one picture and ends.",
	    .examples = "flowbind top --admin 127.0.0.1:8080", .options = options, .run = run_top)

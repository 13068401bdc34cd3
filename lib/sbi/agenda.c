/* SPDX-License-Identifier: BSD-3-Clause */
#include "sbi/core.h"

#define TASKS_AT_A_TIME 64 /* then requests get their turn */

struct fb_sbi_alarm {
	struct fb_sbi *sbi;
	struct event *timer;
};

/* A timer rather than event_active(), which would run before the sockets are looked at. */
static void
ask_for_turn(struct fb_sbi *sbi)
{
	if (!evtimer_pending(sbi->turn, NULL))
		evtimer_add(sbi->turn, &(struct timeval){0});
}

void
fb_sbi_work(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct fb_sbi *sbi = context;
	struct fb_sbi_task *task;

	for (int n = 0; n < TASKS_AT_A_TIME && (task = TAILQ_FIRST(&sbi->agenda)) != NULL; n++) {
		fb_sbi_task_cancel(task);
		task->run(sbi, task);
	}
	if (!TAILQ_EMPTY(&sbi->agenda))
		ask_for_turn(sbi);
}

void
fb_sbi_task_cancel(struct fb_sbi_task *task)
{
	if (task->list != NULL)
		TAILQ_REMOVE(task->list, task, entry);
	if (task->alarm != NULL && task->alarm->timer != NULL)
		event_free(task->alarm->timer);
	free(task->alarm);
	task->list = NULL;
	task->alarm = NULL;
}

void
fb_sbi_task_wait(struct fb_sbi_tasks *list, struct fb_sbi_task *task)
{
	if (task->list == list)
		return;
	fb_sbi_task_cancel(task);
	TAILQ_INSERT_TAIL(list, task, entry);
	task->list = list;
}

void
fb_sbi_task_soon(struct fb_sbi *sbi, struct fb_sbi_task *task)
{
	fb_sbi_task_wait(&sbi->agenda, task);
	ask_for_turn(sbi);
}

static void
on_alarm(evutil_socket_t fd FB_UNUSED, short what FB_UNUSED, void *context)
{
	struct fb_sbi_task *task = context;

	fb_sbi_task_soon(task->alarm->sbi, task);
}

/* Without memory for a timer, the task runs early rather than never. */
void
fb_sbi_task_after(struct fb_sbi *sbi, struct fb_sbi_task *task, uint64_t ms)
{
	struct timeval wait = {.tv_sec = (time_t)(ms / 1000), .tv_usec = (long)(ms % 1000 * 1000)};

	fb_sbi_task_cancel(task);
	task->alarm = malloc(sizeof(*task->alarm));
	if (task->alarm != NULL)
		*task->alarm =
			(struct fb_sbi_alarm){sbi, evtimer_new(sbi->config.events, on_alarm, task)};
	if (task->alarm == NULL || task->alarm->timer == NULL ||
	    evtimer_add(task->alarm->timer, &wait) != 0)
		fb_sbi_task_soon(sbi, task);
}

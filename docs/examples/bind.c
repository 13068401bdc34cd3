/* SPDX-License-Identifier: BSD-3-Clause */
/*
 * The binder alone, as an SMF would use it: prints the QoS Flow of each rule in a policy file.
 *
 *	cc bind.c -o bind $(pkg-config --cflags --libs flowbind)
 */
#include <flowbind.h>
#include <stdio.h>

static void
print_bindings(const struct fb_policy *policy)
{
	const struct fb_policy_session *session;
	size_t cursor = 0;

	while ((session = fb_policy_next(policy, &cursor)) != NULL) {
		const struct fb_binding *binding = fb_session_binding(session);

		for (uint32_t i = 0; i < binding->n_rules; i++)
			printf("%s: %s is on QFI %u\n", fb_session_id(session),
			       binding->rules[i].rule->id, binding->rules[i].flow);
	}
}

int
main(int argc, char **argv)
{
	struct fb_error err = {"out of memory"};
	struct fb_policy *policy = fb_policy_create(NULL);
	struct fb_timeline *timeline = fb_timeline_create();
	struct fb_policy_file *file = NULL;
	bool loaded = policy != NULL && timeline != NULL &&
		      fb_policy_file_read(argc > 1 ? argv[1] : "-", NULL, &file, &err) == 0 &&
		      fb_policy_file_load(file, policy, timeline, NULL, &err) == 0;

	if (loaded) {
		fb_timeline_advance(timeline, policy, 0, NULL, NULL);
		print_bindings(policy);
	} else {
		fprintf(stderr, "%s\n", err.text);
	}
	fb_policy_file_free(file);
	fb_timeline_destroy(timeline);
	fb_policy_destroy(policy);
	return loaded ? 0 : 1;
}

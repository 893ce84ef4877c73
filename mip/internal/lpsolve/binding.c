//go:build cgo && unix

#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "binding.h"

// Constants from lp_solve's manual.
enum { GE = 2, EQ = 3, NODE_FRACTIONSELECT = 3, BRANCH_CEILING = 0, NOMEMORY = -2 };

int mc_open(const char *path, mc_library *library, char *error, int size) {
	void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
	if (!handle) {
		snprintf(error, size, "%s", dlerror());
		return 0;
	}
#define FIND(name)                                               \
	if (!(*(void **)&library->name = dlsym(handle, #name))) {    \
		snprintf(error, size, "%s has no function " #name, path); \
		dlclose(handle);                                         \
		return 0;                                                \
	}
	FIND(make_lp) FIND(delete_lp) FIND(resize_lp) FIND(add_columnex) FIND(set_constr_type)
	FIND(set_rh) FIND(set_int) FIND(set_upbo) FIND(set_outputfile) FIND(set_verbose)
	FIND(set_scaling) FIND(set_anti_degen) FIND(set_bb_rule) FIND(set_bb_floorfirst)
	FIND(set_bb_depthlimit) FIND(set_mip_gap) FIND(set_solutionlimit) FIND(set_break_at_value)
	FIND(put_abortfunc) FIND(get_total_iter) FIND(solve) FIND(get_variables)
	*(void **)&library->set_break_numeric_accuracy = dlsym(handle, "set_break_numeric_accuracy");
	return 1;
}

static int should_abort(lprec *lp, void *handle) {
	mc_job *job = handle;
	if (__atomic_load_n(&job->stop, __ATOMIC_RELAXED) || (job->pivots > 0 && job->library.get_total_iter(lp) > job->pivots))
		job->aborted = 1;
	return job->aborted;
}

mc_job *mc_begin(mc_library *l, int constraints, int variables) {
	mc_job *job = calloc(1, sizeof *job);
	if (!job) return NULL;
	job->library = *l;
	lprec *lp = job->lp = l->make_lp(constraints, 0);
	int ok = lp != NULL;
	if (ok) {
		l->set_verbose(lp, 0);
		ok = l->set_outputfile(lp, "") && l->resize_lp(lp, constraints, variables);
	}
	if (ok) return job;
	mc_end(job);
	return NULL;
}

int mc_constrain(mc_job *job, int count, double *right_sides) {
	mc_library *l = &job->library;
	for (int k = 0; k < count; k++) {
		int row = ++job->rows;
		if (!l->set_constr_type(job->lp, row, row == 1 ? EQ : GE) || !l->set_rh(job->lp, row, right_sides[k])) return 0;
	}
	return 1;
}

int mc_add(mc_job *job, int count, double *values, int *rows, int integer) {
	mc_library *l = &job->library;
	int column = ++job->columns;
	return l->add_columnex(job->lp, count, values, rows) && l->set_upbo(job->lp, column, 1) &&
	       l->set_int(job->lp, column, integer);
}

int mc_solve(mc_job *job, double enough, long long pivots, double *values) {
	mc_library *l = &job->library;
	lprec *lp = job->lp;
	job->pivots = pivots;
	l->put_abortfunc(lp, should_abort, job);
	l->set_scaling(lp, 0);    // the entries are small whole numbers, or scaled already
	l->set_anti_degen(lp, 0); // its perturbations are seeded from the clock
	l->set_bb_rule(lp, NODE_FRACTIONSELECT);
	l->set_bb_floorfirst(lp, BRANCH_CEILING);
	l->set_bb_depthlimit(lp, 0); // the default limit can lose the optimum
	l->set_mip_gap(lp, 0, 1e-11);
	// By default an error of 5e-7 in a constraint fails the solve. The caller rounds and recounts.
	if (l->set_break_numeric_accuracy) l->set_break_numeric_accuracy(lp, 1e-4);
	// With the default of 1, lp_solve skips solutions that improve by less than a step which it
	// derives from the objective, and then calls a worse one optimal. set_obj_bound is avoided
	// too: when nothing beats the bound, solve often fails with status 25.
	l->set_solutionlimit(lp, 2);
	if (isfinite(enough)) l->set_break_at_value(lp, enough);
	int status = l->solve(lp);
	if ((status == 0 || status == 1) && !l->get_variables(lp, values)) return NOMEMORY;
	return status;
}

void mc_stop(mc_job *job) { __atomic_store_n(&job->stop, 1, __ATOMIC_RELAXED); }

void mc_end(mc_job *job) {
	if (job->lp) job->library.delete_lp(job->lp);
	free(job);
}

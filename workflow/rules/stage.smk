# The body that all rules inherit. Their parameter `stage` names a module of spotfare.study.stages.
#
# Handing a job to a warm worker needs `force-use-threads`, which profiles/default sets. That
# reaches neither a cluster's nodes nor a workflow that imports this one, so there it is a script.

from snakemake.exceptions import WorkflowError

from spotfare.study.job import Job
from spotfare.study.workers import KERNELS_OF


onstart:
    parts = list(parts_among(workflow.dag.jobs))
    for note in study.notes_on_replacing(parts):
        print(f"spotfare: {note}", file=sys.stderr)
    study.record(parts, remade=list(parts_among(workflow.dag.needrun_jobs())))
    say_cost()
    on_nodes = not jobs_run_here()
    for kernels in KERNELS_OF.values() if on_nodes or SEVERAL_CORES else ():
        workers.compile(kernels)
    for kernels in KERNELS_OF.values() if on_nodes else ():  # no node can wait for this process
        workers.wait_for(kernels)


if HAS_WORKERS:

    rule stage:
        run:
            ready = study.built.pop(wildcards.root, None) if params.stage == "network" else None
            job = Job.of_rule(input, output, wildcards, params.settings, threads, ready)
            try:
                workers.run(params.stage, job, str(log[0]))
            except SpotfareError as error:
                raise WorkflowError(f"spotfare: {error}") from None

else:

    rule stage:
        script:
            "../scripts/stage.py"

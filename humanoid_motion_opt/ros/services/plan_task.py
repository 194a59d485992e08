"""`~/plan_task`: generate a motion from a task."""

from humanoid_motion_opt_interfaces import action, srv

from humanoid_motion_opt.errors import InputError, unknown_name
from humanoid_motion_opt.methods.result import Result
from humanoid_motion_opt.methods.task.method import TaskOptions, solve_task
from humanoid_motion_opt.methods.task.source import load_task, parse_task, shipped_tasks
from humanoid_motion_opt.ros.services import Call, Service


def _serve(call: Call) -> Result:
    text, shipped = call.request.task, shipped_tasks()
    if ":" in text:
        return call.run(solve_task, parse_task(text, "the task"))
    if (name := text.strip()) not in shipped:
        raise InputError(f"{unknown_name('task', name[:80], shipped)} (or a task YAML's text)")
    return call.run(solve_task, load_task(name))


SERVICE = Service("plan_task", srv.PlanTask, _serve, TaskOptions, action=action.PlanTask)

from .backups import back_up as back_up, check_backup as check_backup, restore_backup as restore_backup
from .definitions import (
    add_job as add_job,
    define_job as define_job,
    find_job as find_job,
    list_jobs as list_jobs,
    pause_job as pause_job,
    remove_job as remove_job,
    resume_job as resume_job,
)
from .executors import open_executor as open_executor
from .ledger import Ledger as Ledger
from .records import Job as Job, JobSettings as JobSettings, Run as Run
from .runner import run_job as run_job
from .runs import job_history as job_history
from .scheduler import run_scheduler as run_scheduler

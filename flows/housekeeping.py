"""Keeps a deployment's runs from piling up, ahead of now or behind it."""

from contextlib import suppress
from datetime import UTC, datetime

from prefect import get_client
from prefect.client.schemas.filters import ArtifactFilter, DeploymentFilter, FlowRunFilter
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.runtime import deployment

KEPT_RUNS = 300  # a day of five-minute ticks


def tidy(keep: int = KEPT_RUNS, deployment_id: str | None = None) -> None:
    """Deletes the ticks that fell due during this one, or while the computer slept, and all but the latest records."""
    ours = DeploymentFilter.model_validate({"id": {"any_": [deployment_id or deployment.id]}})
    overdue = {"state": {"type": {"any_": ["SCHEDULED"]}}, "expected_start_time": {"before_": datetime.now(UTC)}}
    begun = {"state": {"type": {"not_any_": ["SCHEDULED"]}}}
    with get_client(sync_client=True) as client:
        for which, spared in ((overdue, 0), (begun, keep)):
            for run in client.read_flow_runs(
                deployment_filter=ours,
                flow_run_filter=FlowRunFilter.model_validate(which),
                sort=FlowRunSort.EXPECTED_START_TIME_DESC,
                offset=spared,
            ):
                with suppress(ObjectNotFound):
                    its_own = ArtifactFilter.model_validate({"flow_run_id": {"any_": [run.id]}})
                    for artifact in client.read_artifacts(artifact_filter=its_own) if spared else ():
                        client.delete_artifact(artifact.id)
                    client.delete_flow_run(run.id)

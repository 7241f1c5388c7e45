"""Run a small job of each kind that follows a study, on the study's generated walks."""

import io
import json
import zipfile

import numpy as np
import pandas as pd

from imuatlas.client import Client

# Single sensors that are not turned have their segment's axes, as a mean cycle needs.
STUDY = {
    "sensor": "research-grade",
    "grid": {
        "thigh": {"rings": 0},
        "shank": {"rings": 2, "positions": 3},
        "shoe": {"positions": [3, 0, 0]},
        "sensors": [{"name": "Clip", "segment": "shank", "forward_m": 0.04, "up_m": -0.25}],
    },
}
TRAINING = {
    "sensor_sets": ["S"],
    "planes": ["sagittal"],
    "samples": 20,
    "folds": 2,
    "export": True,
    "network": {"preset": "published", "hidden": [4], "dropout": 0.0, "steps": 50},
}
CLIPS = {"left": "left_shank_R3_S1", "right": "right_shank_R3_S1"}
CHANNELS = [f"{signal}_{axis}" for signal in ("acc", "gyro") for axis in "xyz"]


def run_other_jobs(address, study_id, scratch):
    """Upload detections, and inspect, validate, reconstruct, learn, predict and detect."""
    with Client(address) as client:
        study = client.job(study_id)
        project = client.project(study.facts["project_id"])
        recording = client.request("GET", f"/projects/{project.id}/recordings").json()["items"][0]
        upload_detections(client, study)

        signals = clip_signals(client, study)
        contacts_s = right_events(study).query("event == 'IC'").time_s.to_numpy()
        signals.to_csv(scratch / "generated_imu.csv", index=False)
        project.upload(scratch / "generated_imu.csv", *write_cycle(scratch, signals, contacts_s))
        files = client.request("GET", f"/projects/{project.id}/files").json()["items"]
        ids = {file["name"]: file["id"] for file in files}
        imus = [
            {
                "file": ids["generated_imu.csv"],
                "segment": "shank",
                "side": s,
                "sensor": f"{s}_shank",
            }
            for s in CLIPS
        ]
        client.request("PATCH", f"/recordings/{recording['id']}", json={"imu": imus})

        inspection = {"kind": "inspect", "recording_id": recording["id"]}
        client.job(client.request("POST", "/jobs", json=inspection).json()["id"]).wait()
        project.validate(idempotency_key="kept").wait()
        training = project.learn(**TRAINING).wait()
        walk = {"recording_ids": [recording["id"]], "virtual": True}
        project.predict(training, cycle_ids=[ids["cycle.toml"]], **walk).wait()
        project.reconstruct(setups=["FSTP"], **walk).wait()
        detect(client, project, study, imus, scratch)


def detect(client, project, study, imus, scratch):
    """Export the study's detector for the shank, and score it on the IMU file."""
    export = client.request("GET", f"/jobs/{study.id}/detector", params={"regions": "shank"})
    with zipfile.ZipFile(io.BytesIO(export.content)) as archive:
        archive.extractall(scratch / "detector")
    events = study.events().query("recording == 1")[["side", "event", "time_s"]]
    events.to_csv(scratch / "generated_events.csv", index=False)
    project.upload(scratch / "generated_events.csv")
    files = client.request("GET", f"/projects/{project.id}/files").json()["items"]
    (events_id,) = (file["id"] for file in files if file["name"] == "generated_events.csv")
    walk = {"participant": "G", "generated": True, "imu": imus, "events": events_id}
    detector = json.loads((scratch / "detector/detector.json").read_text("utf-8"))
    project.submit("detect", walks=[walk], detector=detector).wait()


def right_events(study):
    return study.events().query("recording == 1 and side == 'right'")


def upload_detections(client, study):
    """Upload the reference events, each 20 ms late, as the detector ``late``."""
    events = right_events(study)
    detections = events.assign(sensor=CLIPS["right"], time_s=events.time_s + 0.02)
    table = detections[["recording", "sensor", "event", "time_s"]].to_csv(index=False)
    files = {"file": ("late.csv", table.encode())}
    client.request("POST", f"/jobs/{study.id}/detections", files=files, data={"name": "late"})


def clip_signals(client, study):
    """Return the first recording's simulated signals of both clips, as an IMU's export."""
    export = client.request("GET", f"/jobs/{study.id}/signals", params={"sensor": "Clip"})
    with zipfile.ZipFile(io.BytesIO(export.content)) as archive:
        table = pd.read_csv(archive.open("recording-1-generated.csv"))
    columns = {
        f"{side}_shank_{channel}": table.filter(like=f"{key}_{channel}").squeeze()
        for side, key in CLIPS.items()
        for channel in CHANNELS
    }
    return pd.DataFrame({"time_s": table.time_s, **columns}).round(4)


def write_cycle(folder, signals, contacts_s):
    """Write the stride between the first two contacts as a mean cycle, and return its files."""
    times_s = np.linspace(*contacts_s[:2], 100, endpoint=False)
    columns = {
        f"shank_{side[0]}_{channel}": np.interp(
            times_s, signals.time_s, signals[f"{side}_shank_{channel}"]
        )
        for side in CLIPS
        for channel in CHANNELS
    }
    pd.DataFrame(columns).round(4).to_csv(folder / "generated_cycle.csv", index=False)
    (folder / "cycle.toml").write_text(
        'participant = "Generated cycle"\nheight_m = 1.75\nmass_kg = 72\n'
        f'duration_s = {contacts_s[1] - contacts_s[0]:.3f}\nimu = "generated_cycle.csv"\n'
    )
    return folder / "generated_cycle.csv", folder / "cycle.toml"

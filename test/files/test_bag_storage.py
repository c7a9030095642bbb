"""Every container gives the same poses, and a damaged one a message."""

import random
import shutil
import sqlite3
from contextlib import ExitStack, closing

import pytest

from mrta_interval.common.errors import InputError
from mrta_interval.files.bags import create_bag, open_poses
from mrta_interval.model import Pose
from support.bags import RUN, START, as_humble_database, as_rosbag1, as_rosbag2, rosbag1, write_run


def without_metadata(folder):
    (folder / "metadata.yaml").unlink()
    return folder


def split(_, folder):
    folder.mkdir()
    for number, part in ((9, RUN[:6]), (10, RUN[6:])):
        (file,) = write_run(folder.with_name(f"part{number}"), part).glob("*.mcap")
        file.rename(folder / f"run_{number}.mcap")
    return folder


def in_awkward_folder(source, folder):
    return as_rosbag2(source, folder, "SQLITE3").rename(folder.with_name("run #1? 100%25"))


def with_messages_in_the_journal(source, folder):
    with closing(sqlite3.connect(as_humble_database(source, folder))) as database:
        database.executescript(
            "CREATE TABLE held AS SELECT * FROM messages; DELETE FROM messages;"
            "PRAGMA journal_mode=WAL; INSERT INTO messages SELECT * FROM held"
        )
        return without_metadata(shutil.copytree(folder, folder.with_name("killed")))


FORMS = {
    "mcap": lambda source, _: source,
    "bare mcap": lambda source, _: next(source.glob("*.mcap")),
    "metadata file": lambda source, _: source / "metadata.yaml",
    "no metadata": lambda source, _: without_metadata(source),
    "compressed chunks": lambda source, to: as_rosbag2(source, to, "MCAP", "STORAGE"),
    "sqlite3": lambda source, to: as_rosbag2(source, to, "SQLITE3"),
    "compressed file": lambda source, to: as_rosbag2(source, to, "SQLITE3", "FILE"),
    "compressed file alone": lambda s, to: without_metadata(as_rosbag2(s, to, "MCAP", "FILE")),
    "compressed messages": lambda s, to: without_metadata(as_rosbag2(s, to, "SQLITE3", "MESSAGE")),
    "no definitions": as_humble_database,
    "split": split,
    "awkward folder": in_awkward_folder,
    "journal": with_messages_in_the_journal,
    "ros1": lambda source, to: as_rosbag1(source, to.with_suffix(".bag")),
    "ros1 bz2": lambda source, to: as_rosbag1(source, to.with_suffix(".bag"), "BZ2"),
    "ros1 lz4": lambda source, to: as_rosbag1(source, to.with_suffix(".bag"), "LZ4"),
}


def read(path):
    with open_poses(path) as recording:
        return list(recording.samples())


@pytest.fixture
def source(tmp_path):
    return write_run(tmp_path / "source")


@pytest.mark.parametrize("form", FORMS)
def test_every_container_gives_the_same_run(form, source, tmp_path):
    with open_poses(FORMS[form](source, tmp_path / "bag")) as recording:
        samples = list(recording.samples())
        assert list(recording.samples()) == samples
    assert list(recording.robots.items()) == [("r2", "/r2/odom"), ("r10", "/r10/odom")]
    assert (recording.start, recording.duration) == (START, 1.75)
    assert [sample.time for sample in samples] == [time for time, _, _ in RUN]
    for sample, (time, robot, pose) in zip(sorted(samples), sorted(RUN), strict=True):
        assert sample == (time, robot, pytest.approx(pose))


@pytest.mark.parametrize("form", ["bare mcap", "no definitions", "ros1"])
@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.99])
def test_a_truncated_file_is_named(form, kept, source, tmp_path):
    file = FORMS[form](source, tmp_path / "bag")
    data = file.read_bytes()
    file.write_bytes(data[: int(kept * len(data))])
    with pytest.raises(InputError, match=f"{file.name}: the bag is damaged or cut short"):
        read(file)


@pytest.mark.parametrize("form", ["bare mcap", "no definitions", "ros1"])
def test_random_damage_raises_nothing_but_input_errors(form, source, tmp_path):
    file = FORMS[form](source, tmp_path / "bag")
    data, rng, refusals = file.read_bytes(), random.Random(0), []
    for _ in range(60):
        at = rng.randrange(len(data) - 200)
        file.write_bytes(data[:at] + rng.randbytes(200) + data[at + 200 :])
        try:
            read(file)
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(file.name in message for message in refusals)


def test_a_missing_part_is_not_passed_over(source):
    (source / "source.mcap").unlink()
    with pytest.raises(InputError, match=r"lists source\.mcap, which is missing"):
        read(source)


def test_what_is_no_bag_is_refused(source, tmp_path):
    (source / "metadata.yaml").write_text("[")
    create_bag(tmp_path / "empty").close()
    for path, cause in [
        (tmp_path / "absent", "no such file"),
        (tmp_path, "not a bag"),
        (source, "does not list the bag's files"),
        (tmp_path / "empty", "holds no messages"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(path)


def test_a_damaged_message_is_placed(tmp_path):
    with create_bag(tmp_path / "bag") as bag:
        bag.odometry("/a/odom", 10, Pose(1, 1))
        bag.raw("/a/odom", 12.5, b"\0\1\0\0cut", type_name="nav_msgs/msg/Odometry")
    with pytest.raises(InputError, match=r"/a/odom, 2\.500 s into the bag: the message is damaged"):
        read(tmp_path / "bag")


def test_strings_come_back_as_written(tmp_path):
    with create_bag(tmp_path / "bag") as bag:
        bag.string("/events", 0.1, '{"é": 1}', latched=True)
        bag.odometry("/odom", 0.2, Pose(0, 0))
        bag.string("/events", START + 0.3, "")
    with open_poses(tmp_path / "bag") as recording:
        assert list(recording.strings("/events")) == [(0.1, '{"é": 1}'), (START + 0.3, "")]
        assert list(recording.strings("/absent")) == list(recording.strings("/odom")) == []


def test_nothing_is_overwritten(source):
    with pytest.raises(InputError, match="already exists"):
        create_bag(source)
    with pytest.raises(InputError, match="cannot be written"):
        create_bag(source / "metadata.yaml" / "bag")
    assert len(read(source)) == len(RUN)


def test_an_interrupted_recording_stays_readable(tmp_path):
    def record():
        with create_bag(tmp_path / "bag") as bag:
            bag.odometry("/a/odom", 1, Pose(1, 2))
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        record()
    assert read(tmp_path / "bag") == [(1, "a", Pose(1, 2))]


@pytest.mark.parametrize("order", ["by time", "by robot"])
def test_a_ros1_bag_streams_in_time_order_however_its_chunks_overlap(tmp_path, source, order):
    with rosbag1.Reader(as_rosbag1(source, tmp_path / "plain.bag")) as plain:
        messages = sorted(plain.messages(), key=lambda m: m[0].id if order == "by robot" else m[1])
        writer = rosbag1.Writer(tmp_path / "chunked.bag")
        writer.chunk_threshold = 2000
        with writer:
            outputs = {
                c.id: writer.add_connection(
                    c.topic, c.msgtype, msgdef=c.msgdef.data, md5sum=c.digest
                )
                for c in plain.connections
            }
            for connection, time, data in messages:
                writer.write(outputs[connection.id], time, data)
    with ExitStack() as stack:
        reader = pytest.importorskip("mrta_interval.files.bags.storage").open_storage(
            writer.path, stack
        )
        assert len(reader.chunk_infos) > 4
        assert not any(reader.indexes.values())
    assert read(writer.path) == read(source)

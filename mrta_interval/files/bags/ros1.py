"""Read a ROS 1 bag in memory that does not grow with its messages. Needs `rosbags`."""

from collections import Counter, defaultdict
from collections.abc import Collection, Generator, Iterator

from rosbags.interfaces import Connection
from rosbags.rosbag1 import Reader
from rosbags.rosbag1.reader import ChunkInfo, IndexData


class ChunkwiseReader(Reader):
    """The plain reader loads an index of every message. This one loads a chunk's at a time."""

    def open(self) -> None:
        super().open()
        counts: Counter[int] = Counter()
        for chunk in self.chunk_infos:
            counts.update(chunk.connection_counts)
        self.connections = [each._replace(msgcount=counts[each.id]) for each in self.connections]

    def read_index_data(self, pos: int, indexes: dict[int, list[IndexData]]) -> None:
        """Put off until the chunk's turn comes."""

    def messages(
        self,
        connections: Collection[Connection] = (),
        start: int | None = None,
        stop: int | None = None,
    ) -> Generator[tuple[Connection, int, bytes], None, None]:
        for chunks in self._overlapping_chunks():
            self._load_index(chunks)
            yield from super().messages(connections, start, stop)

    def _overlapping_chunks(self) -> Iterator[list[ChunkInfo]]:
        group: list[ChunkInfo] = []
        end = 0
        for chunk in sorted(self.chunk_infos, key=lambda chunk: chunk.start_time):
            # A chunk's end is one nanosecond past its last message.
            if group and chunk.start_time >= end - 1:
                yield group
                group = []
            group.append(chunk)
            end = max(end, chunk.end_time)
        yield group

    def _load_index(self, chunks: list[ChunkInfo]) -> None:
        assert self.bio
        indexes: dict[int, list[IndexData]] = defaultdict(list)
        for chunk in chunks:
            self.bio.seek(chunk.pos)
            self.read_chunk()
            for _ in chunk.connection_counts:
                super().read_index_data(chunk.pos, indexes)
        self.indexes = {each.id: sorted(indexes[each.id]) for each in self.connections}

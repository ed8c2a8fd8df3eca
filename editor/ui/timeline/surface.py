"""A widget that turns mouse events into calls on whichever handle is under the pointer."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QPointF, Qt, QTimer
from PySide6.QtGui import QContextMenuEvent, QHelpEvent, QMouseEvent, QNativeGestureEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from editor.ui.timeline.handles import Handle, Pointer
from editor.ui.timeline.rows import Rows
from editor.ui.timeline.scene import Scene

DRAG_THRESHOLD_PX = 4
AUTO_SCROLL_MS = 16
AUTO_SCROLL_MARGIN_PX = 6
FASTEST_AUTO_SCROLL_PX = 40
WHEEL_NOTCH = 120
WHEEL_STEP_PX = 60
ZOOM_PER_NOTCH = 1.3
_PINCH = Qt.NativeGestureType.ZoomNativeGesture


class Surface(QWidget):
    """Subclasses say what lies where in `handle_at`. Those with `rows` scroll up and down."""

    runs_in_time = False

    def __init__(self, scene: Scene, name: str, rows: Rows | None = None) -> None:
        super().__init__()
        self.scene, self.state, self.view = scene, scene.state, scene.view
        self._rows = rows
        self._held: Handle | None = None
        self._clicks = True
        self._dragged_to: tuple[QPointF, Qt.KeyboardModifier] | None = None
        self._auto_scroll = QTimer(self, interval=AUTO_SCROLL_MS)
        self._auto_scroll.timeout.connect(self._scroll_towards_pointer)
        self.setAccessibleName(name)
        self.setMouseTracking(True)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.state.document_replaced.connect(self.let_go)
        # The drag that leaves the window takes the mouse, so we never see its button come up.
        scene.drag_out_requested.connect(self.let_go)

    def handle_at(self, pointer: Pointer) -> Handle:
        return Handle(self.scene, pointer)

    def let_go(self) -> None:
        """End the drag without waiting for the button to come up."""
        self._held = self._dragged_to = None
        self.scene.dragging = False
        self._auto_scroll.stop()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.let_go()
            self._held, self._clicks = self._handle_under(event.position(), event.modifiers()), True
            self.scene.dragging = True
            self._held.press()
        elif event.button() == Qt.MouseButton.MiddleButton and self.runs_in_time and not self._held:
            self._held = Pan(self.scene, self._pointer(event.position(), event.modifiers()))

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.let_go()
            self._handle_under(event.position(), event.modifiers()).double_click()
            # A quick hand clicks and then drags from the same place, which also arrives as a double click.
            self._held, self._clicks = self._handle_under(event.position(), event.modifiers()), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        place, held = event.position(), self._held
        if held is None or not event.buttons():
            self.let_go()
            self.setCursor(self._handle_under(place, event.modifiers()).cursor)
            return
        if self._dragged_to is None:
            if (place - QPointF(held.origin.x, held.origin.y)).manhattanLength() < DRAG_THRESHOLD_PX:
                return
            self.scene.dragging = True
            self.setCursor(held.drag_cursor or held.cursor)
            if held.scrolls:
                self._auto_scroll.start()
        self._dragged_to = place, event.modifiers()
        held.drag(self._pointer(*self._dragged_to))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.RightButton or event.buttons() & Qt.MouseButton.LeftButton:
            return
        held, dragged = self._held, self._dragged_to
        self.let_go()
        if held and self._clicks and not dragged:
            held.click()
        self.setCursor(self._handle_under(event.position(), event.modifiers()).cursor)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.let_go()
        kind = self._handle_under(QPointF(event.pos()), Qt.KeyboardModifier.NoModifier).menu()
        if kind:
            self.scene.menu_requested.emit(kind, event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        notches = QPointF(event.angleDelta()) / WHEEL_NOTCH
        pixels = notches * WHEEL_STEP_PX if event.pixelDelta().isNull() else QPointF(event.pixelDelta())
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.view.zoom(ZOOM_PER_NOTCH ** (notches.x() + notches.y()), self.zoom_anchor(event.position()))
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier or self._rows is None:
            self.view.scroll_by(-pixels.x() - pixels.y())
        elif abs(pixels.x()) > abs(pixels.y()):
            self.view.scroll_by(-pixels.x())
        else:
            self._rows.scroll_by(-pixels.y())
        if self._held and self._dragged_to:
            self._held.drag(self._pointer(*self._dragged_to))

    def zoom_anchor(self, place: QPointF) -> float:
        return place.x() if self.runs_in_time else 0.0

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            tip = self._handle_under(QPointF(event.pos()), Qt.KeyboardModifier.NoModifier).tip()
            QToolTip.showText(event.globalPos(), tip, self)
            return True
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == _PINCH:
            self.view.zoom(max(1 + event.value(), 0.1), self.zoom_anchor(event.position()))
            return True
        return super().event(event)

    def _pointer(self, place: QPointF, keys: Qt.KeyboardModifier) -> Pointer:
        return Pointer(place.x(), place.y(), self.view.frame_at(place.x()), keys)

    def _handle_under(self, place: QPointF, keys: Qt.KeyboardModifier) -> Handle:
        return self.handle_at(self._pointer(place, keys))

    def _scroll_towards_pointer(self) -> None:
        if self._held is None or self._dragged_to is None:
            return
        place, rows = self._dragged_to[0], self._rows
        before = self.view.offset, rows and rows.scroll
        if self.runs_in_time:
            self.view.scroll_by(_push(place.x(), self.width()))
        if rows and self._held.crosses_rows:
            rows.scroll_by(_push(place.y(), self.height()))
        if before != (self.view.offset, rows and rows.scroll):
            self._held.drag(self._pointer(*self._dragged_to))


class Pan(Handle):
    """The middle button slides the view."""

    cursor = Qt.CursorShape.ClosedHandCursor
    scrolls = False

    def drag(self, pointer: Pointer) -> None:
        view = self.scene.view
        view.scroll_to(self.origin.frame / view.frames_per_pixel - pointer.x)


def _push(place: float, size: int) -> float:
    """Pixels to scroll by: more, the further the pointer is past an edge."""
    beyond = min(place - AUTO_SCROLL_MARGIN_PX, 0) + max(place - size + AUTO_SCROLL_MARGIN_PX, 0)
    return min(max(beyond / 2, -FASTEST_AUTO_SCROLL_PX), FASTEST_AUTO_SCROLL_PX)
